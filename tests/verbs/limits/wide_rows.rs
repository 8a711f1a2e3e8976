//! Keys of many columns are kept apart from their table's slots.

use fuseline::frame::JoinType;
use fuseline::prelude::*;

use crate::support::{assert_rows, assert_rows_in_any_order};

const WIDTH: i64 = 60;

/// Rows that differ only in their last column, which is their number modulo `keys`.
fn wide(rows: i64, keys: i64) -> DataFrame {
    let same = (1..WIDTH).map(|at| (col("value") % 2 * (at << 40)).alias(format!("c{at}")));
    let columns = same.chain([(col("value") % keys).alias("last")]);
    Dataset::range(0..rows).to_frame().select(columns).unwrap()
}

fn lasts(frame: &DataFrame) -> Dataset<i64> {
    frame.select([col("last").alias("value")]).unwrap().as_typed().unwrap()
}

#[test]
fn distinct_and_a_join_tell_rows_apart_by_any_column() {
    let different = wide(5000, 1500).distinct();
    assert_rows_in_any_order(&lasts(&different), &Vec::from_iter(0..1500));
    let joined =
        different.join(&wide(700, 700), different.column_names(), JoinType::Inner).unwrap();
    assert_rows_in_any_order(&lasts(&joined), &Vec::from_iter(0..700));
}

#[test]
fn columns_are_added_and_replaced_one_at_a_time() {
    let add = |frame: DataFrame, at: i64| {
        frame.with_column(&format!("c{at}"), col(format!("C{}", at - 1)) + col("value")).unwrap()
    };
    let first = Dataset::range(0..3000).to_frame().with_column("c0", col("value")).unwrap();
    let frame = (1..300).fold(first, add).with_column("VALUE", col("c299") - col("c9")).unwrap();
    assert_eq!(frame.column_names()[..3], ["VALUE", "c0", "c1"]);
    let found = frame.select([col("value").alias("value")]).unwrap().as_typed::<i64>().unwrap();
    assert_rows(&found, &Vec::from_iter((0..3000).map(|value| value * 290)));
}
