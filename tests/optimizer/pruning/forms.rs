//! The forms of condition that prune.

use std::collections::HashSet;

use fuseline::frame::{Expr, call};
use fuseline::prelude::*;

use super::{BLOCK_ROWS, Sale, check, check_frame, ids};
use crate::support::{assert_rows, rows_of, steps};

macro_rules! prunes {
    ($keeps:expr, $($condition:tt)*) => {{
        let expected = ids($keeps);
        let query = |sales: &Dataset<Sale>| pipeline!(sales.filter($($condition)*).map(_.id));
        check(query, &expected, expected.len() / BLOCK_ROWS);
    }};
}

#[track_caller]
fn frame_prunes(keeps: impl Fn(&Sale) -> bool, sql: &str, built: Expr) {
    let expected = ids(keeps);
    check_frame(|sales| sales.filter(sql), &expected, expected.len() / BLOCK_ROWS);
    check_frame(|sales| sales.filter(built.clone()), &expected, expected.len() / BLOCK_ROWS);
}

#[test]
fn ranges() {
    let (from, to) = (date!("2019-03-15"), date!("2020-09-15"));
    prunes!(|s| s.shop > 2 && s.shop <= 4, _.shop > 2 && 4 >= _.shop);
    prunes!(|s| from <= s.day && s.day < to, (from..to).contains(&_.day));
    prunes!(|s| s.shop > 99, _.shop > 99);
    frame_prunes(|s| (3..=4).contains(&s.shop), "shop BETWEEN 3 AND 4", col("shop").between(3, 4));
    frame_prunes(|s| s.day < from, "day < DATE '2019-03-15'", col("day").lt(from));
    frame_prunes(|s| s.shop > 7, "7 < shop", lit(7i64).lt(col("shop")));
}

#[test]
fn sets() {
    prunes!(|s| [1, 6, 7].contains(&s.shop), matches!(_.shop, 1 | 6..=7));
    prunes!(|s| s.shop < 2 || s.shop > 7, matches!(_.region, "east" | "west"));
    prunes!(|s| s.shop == 0 || s.shop == 9, [9, 0].contains(&_.shop));
    let expected = ids(|s| s.shop == 2 || s.shop == 8);
    let in_list = |sales: &Dataset<Sale>| {
        let shops = Vec::from([8, 2, 40]);
        pipeline!(sales.filter(shops.contains(&_.shop)).map(_.id))
    };
    check(in_list, &expected, 2);
    let in_set = |sales: &Dataset<Sale>| {
        let regions = HashSet::from(["east".to_owned(), "south".to_owned()]);
        pipeline!(sales.filter(regions.contains(_.region)).map(_.id))
    };
    check(in_set, &ids(|s| s.region == "east" || s.region == "south"), 4);
    frame_prunes(|s| s.shop == 2 || s.shop == 8, "shop IN (8, 2, NULL)", col("shop").is_in([8, 2]));
    frame_prunes(|s| s.shop < 2, "region IN ('east', 'x')", col("region").is_in(["east", "x"]));
}

#[test]
fn alternatives() {
    let keeps = |s: &Sale| s.shop == 1 || s.region == "south" && s.shop > 6;
    prunes!(keeps, _.shop == 1 || _.region == "south" && _.shop > 6);
    let built = col("shop").eq(1) | col("region").eq("south") & col("shop").gt(6);
    frame_prunes(keeps, "shop = 1 OR region = 'south' AND shop > 6", built);
}

#[test]
fn null_tests() {
    prunes!(|s| s.tier.is_none(), _.tier.is_none());
    prunes!(|s| s.tier.is_some(), _.tier.is_some());
    prunes!(|s| s.tier.is_some_and(|tier| tier < 1), _.tier? < 1);
    prunes!(|s| s.tier.is_none_or(|tier| tier == 2), matches!(_.tier, None | Some(2)));
    check(|sales| pipeline!(sales.drop_nulls(_.tier).map(_.id)), &ids(|s| s.tier.is_some()), 7);
    frame_prunes(|s| s.tier.is_none(), "tier IS NULL", col("tier").is_null());
    frame_prunes(|s| s.tier.is_some(), "tier IS NOT NULL", !col("tier").is_null());
}

#[test]
fn prefixes() {
    let is_northern = |s: &Sale| s.region.starts_with("north");
    prunes!(is_northern, _.region.starts_with("north"));
    prunes!(is_northern, _.region.like("no_th%"));
    frame_prunes(is_northern, "region LIKE 'nor%'", col("region").like("no_th%"));
    frame_prunes(is_northern, "startswith(region, 'n')", col("region").starts_with("north"));
}

#[test]
fn years() {
    prunes!(|s| s.day.year() == 2020, _.day.year() == 2020);
    prunes!(|s| s.day.year() > 2020, _.day.year() > 2020);
    frame_prunes(|s| s.day.year() <= 2019, "year(day) <= 2019", call("year", ["day"]).le(2019));
}

#[test]
fn a_condition_prunes_beside_code_that_may_fail() {
    let query = |sales: &Dataset<Sale>| {
        pipeline!(sales.filter(_.amount != 0 && 24 / _.amount == 2 && _.shop == 3).map(_.id))
    };
    let expected = ids(|s| s.shop == 3 && s.amount > 8);
    check(query, &expected, 1);
}

#[test]
fn batches_in_memory_are_skipped_where_their_values_are_clustered() {
    let numbers: Dataset<i64> = (0..100_000).collect();
    let last = pipeline!(numbers.filter(_.value >= 99_990));
    assert_rows(&last, 99_990..100_000);
    let plan = last.explain_analyze_string().unwrap();
    assert!(rows_of(steps(&plan, "Scan")[0]) < 20_000, "{plan}");
}
