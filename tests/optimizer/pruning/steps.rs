//! A filter prunes from behind each kind of step, and so do the columns and rows that are wanted.

use fuseline::frame::{desc, sum};
use fuseline::prelude::*;

use super::{BLOCK_ROWS, SALES, STORED, Sale, check, check_frame, ids};
use crate::support::{assert_rows, assert_scans, rows_of, steps, with_threads};

fn of_shop_3() -> Vec<i64> {
    ids(|s| s.shop == 3)
}

#[test]
fn after_a_group() {
    let total = [of_shop_3().iter().sum()];
    let query = |sales: &Dataset<Sale>| {
        pipeline!(sales.group_by(_.shop).agg(id = sum(_.id)).filter(_.shop == 3).map(_.id))
    };
    check(query, &total, 1);
    let frame = |sales: &DataFrame| {
        sales.group_by(["shop"]).agg([sum("id").alias("id")])?.filter("shop = 3 AND id > 0")
    };
    check_frame(frame, &total, 1);
}

#[test]
fn after_a_sort() {
    let query = |sales: &Dataset<Sale>| {
        pipeline!(sales.sort_by(desc(_.amount)).filter(_.shop == 3).map(_.id))
    };
    check(query, &of_shop_3(), 1);
    check_frame(|sales| sales.sort([desc("amount")])?.filter("shop = 3"), &of_shop_3(), 1);

    let mut in_order = of_shop_3();
    in_order.sort_by_key(|&id| -SALES[id as usize].amount);
    STORED.iter().for_each(|(sales, _)| assert_eq!(query(sales).collect().unwrap(), in_order));
}

#[test]
fn after_a_window_by_its_partition() {
    let query = |sales: &Dataset<Sale>| {
        pipeline!(
            sales
                .window(partition_by(_.shop), order_by(desc(_.id)), place = row_number())
                .filter(_.shop == 3 && _.place <= 2)
                .map(_.id)
        )
    };
    check(query, &of_shop_3()[BLOCK_ROWS - 2..], 1);
}

#[test]
fn after_a_union() {
    let [(one, _), (other, _)] = &*STORED;
    let both = one.union(other);
    let found = pipeline!(both.filter(_.shop == 3).map(_.id));
    assert_rows(&found, of_shop_3().repeat(2));
    assert_scans(&found, 2 * BLOCK_ROWS);
}

#[test]
fn after_distinct() {
    let query = |sales: &Dataset<Sale>| pipeline!(sales.distinct().filter(_.shop == 3).map(_.id));
    check(query, &of_shop_3(), 1);
    check_frame(|sales| sales.distinct().filter("shop = 3"), &of_shop_3(), 1);
}

#[test]
fn after_names_are_swapped() {
    let query = |sales: &Dataset<Sale>| {
        let swapped = pipeline!(sales.select(_.id, amount = _.shop, shop = _.amount));
        pipeline!(swapped.rename(store = _.amount).filter(_.store == 3).map(_.id))
    };
    check(query, &of_shop_3(), 1);
    let frame = |sales: &DataFrame| sales.with_column_renamed("shop", "store")?.filter("store = 3");
    check_frame(frame, &of_shop_3(), 1);
}

#[test]
fn after_as_typed_and_to_frame() {
    #[derive(Encoder)]
    struct Widened {
        id: i64,
        shop: i64,
    }
    for (sales, frame) in &*STORED {
        let typed = frame.as_typed::<Widened>().unwrap();
        let found = pipeline!(typed.filter(_.shop == 3).map(_.id));
        assert_rows(&found, of_shop_3());
        assert_scans(&found, BLOCK_ROWS);

        let untyped = sales.to_frame().filter("shop = 3").unwrap();
        assert_scans(&untyped.as_typed::<Sale>().unwrap(), BLOCK_ROWS);
    }
}

#[test]
fn in_a_later_pipeline() {
    let query = |sales: &Dataset<Sale>| {
        let doubled = pipeline!(sales.filter(_.shop > 2).with_column(twice = _.id * 2));
        pipeline!(doubled.filter(_.shop < 4).map(_.twice))
    };
    check(query, &of_shop_3().iter().map(|id| id * 2).collect::<Vec<_>>(), 1);
}

#[test]
fn a_table_that_is_used_twice_is_read_for_what_either_use_keeps() {
    let query = |sales: &Dataset<Sale>| {
        let ordered = pipeline!(sales.sort_by(_.amount));
        let first = pipeline!(ordered.filter(_.shop == 3).map(_.id));
        first.union(&pipeline!(ordered.filter(_.shop == 8).map(_.id)))
    };
    check(query, &ids(|s| s.shop == 3 || s.shop == 8), 2);
}

#[test]
fn only_the_columns_that_are_used_are_read() {
    for (sales, frame) in &*STORED {
        let ordered = pipeline!(sales.with_column(unused = _.region.len() as i64).sort_by(_.day));
        let typed = pipeline!(ordered.filter(_.amount > 3).map(_.id)).explain_string();
        let untyped = frame.sort(["day"]).unwrap().filter("amount > 3").unwrap();
        for plan in [typed, untyped.select(["id"]).unwrap().explain_string()] {
            assert!(steps(&plan, "Scan")[0].contains("reading [id, amount, day]"), "{plan}");
        }
    }
}

#[test]
fn a_limit_stops_the_scan() {
    for (sales, _) in &*STORED {
        let first = pipeline!(sales.map(_.id + 1)).limit(5);
        assert_eq!(first.collect().unwrap(), [1, 2, 3, 4, 5]);
        let plan = with_threads(1, || first.explain_analyze_string().unwrap());
        assert!(rows_of(steps(&plan, "Scan")[0]) <= BLOCK_ROWS, "{plan}");
    }
}
