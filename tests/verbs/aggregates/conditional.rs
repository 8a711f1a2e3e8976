//! `.when(..)`.

use fuseline::prelude::*;

use super::{Sale, by_store, random_sales};
use crate::support::{assert_rows, assert_rows_in_any_order};

fn total(sales: &[&Sale], value: impl Fn(&Sale) -> Option<i64>) -> Option<i64> {
    sales.iter().filter_map(|sale| value(sale)).reduce(|a, b| a + b)
}

/// Text with and without a dictionary, in one batch and in several.
fn inputs() -> impl Iterator<Item = (Vec<Sale>, Dataset<Sale>)> {
    [(0, 1), (40, 20), (20_000, 3000)].into_iter().flat_map(|(rows, stores)| {
        let sales = random_sales(rows, stores);
        let plain = Dataset::from(sales.clone()).with_partitions(2);
        [(sales.clone(), plain.cache()), (sales, plain)]
    })
}

#[test]
fn each_country_gets_its_own_rows() {
    for ((sales, input), least) in inputs().flat_map(|input| [(input.clone(), -9), (input, 0)]) {
        let found = pipeline!(
            input
                .filter(_.units > least)
                .with_column(twice = _.units * 2)
                .group_by(_.store)
                .agg(
                    fr = sum(_.twice).when(_.country == "FR"),
                    uk = first(_.units).when(_.country == "UK"),
                    de = sum(12 / _.units).when(_.country == "DE" && _.units != 0),
                    long = count().when(_.country.starts_with("a ")),
                    one = count(_.note).when(_.units == 1),
                    two = last(_.units).when(_.units == 2).when(_.is_gift?),
                    three = sum(_.units).when(|sale| sale.units == 3),
                    minus = sum(_.units).when(_.units == -1),
                    // With so many that exclude each other, the rows are scattered, not scanned for.
                    others = count().when(_.units == -2) - count().when(_.units == -3)
                        + count().when(_.units == 0),
                )
                .map((_.store, _.fr, _.uk, _.de, _.long, _.one, _.two, _.three, _.minus, _.others))
        );
        let kept = Vec::from_iter(sales.into_iter().filter(|sale| sale.units > least));
        let row = |(store, sales): (i32, Vec<&Sale>)| {
            let count =
                |holds: fn(&Sale) -> bool| sales.iter().filter(|sale| holds(sale)).count() as i64;
            (
                store,
                total(&sales, |sale| (sale.country == "FR").then_some(sale.units * 2)),
                sales.iter().find(|sale| sale.country == "UK").map(|sale| sale.units),
                total(&sales, |sale| {
                    12i64.checked_div(sale.units).filter(|_| sale.country == "DE")
                }),
                count(|sale| sale.country.len() > 2),
                count(|sale| sale.units == 1 && sale.note.is_some()),
                (count(|sale| sale.units == 2 && sale.is_gift == Some(true)) > 0).then_some(2),
                total(&sales, |sale| (sale.units == 3).then_some(3)),
                total(&sales, |sale| (sale.units == -1).then_some(-1)),
                count(|sale| [-2, 0].contains(&sale.units)) - count(|sale| sale.units == -3),
            )
        };
        assert_rows_in_any_order(&found, &Vec::from_iter(by_store(&kept).into_iter().map(row)));
    }
}

#[test]
fn no_argument_is_evaluated_where_its_condition_fails() {
    for (sales, input) in inputs().step_by(2) {
        let sales = Vec::from_iter(&sales);
        let shares = |sales: &[&Sale]| total(sales, |sale| 12i64.checked_div(sale.units));
        let overall = pipeline!(
            input
                .agg(
                    shares = sum(12 / _.units).when(_.units != 0),
                    either = count().when(_.is_gift? || _.units > 2),
                )
                .map((_.shares, _.either))
        );
        let either = sales.iter().filter(|sale| sale.is_gift == Some(true) || sale.units > 2);
        assert_rows(&overall, &[(shares(&sales), either.count() as i64)]);

        let grouped = pipeline!(
            input
                .group_by(_.store)
                .agg(
                    kinds = count_distinct(1 / _.units).when(_.units != 0),
                    best = max_by(12 % _.units + _.units, 12 / _.units).when(_.units != 0),
                )
                .map((_.store, _.kinds, _.best))
        );
        let sales = Vec::from_iter(sales.into_iter().cloned());
        let row = |(store, sales): (i32, Vec<&Sale>)| {
            let units = || sales.iter().map(|sale| sale.units).filter(|&units| units != 0);
            let kinds = (-1..=1).filter(|&kind| units().any(|units| 1 / units == kind)).count();
            (store, kinds as i64, units().max_by_key(|units| 12 / units))
        };
        assert_rows_in_any_order(&grouped, &Vec::from_iter(by_store(&sales).into_iter().map(row)));
    }
}

#[test]
fn where_its_condition_holds_an_argument_can_still_fail() {
    let input = Dataset::from(vec![(1, 4), (1, 0)]);
    let found = pipeline!(input.group_by(k = _.0).agg(share = sum(12 / _.1).when(_.1 < 9)));
    assert!(found.collect().unwrap_err().to_string().contains("division by zero"));
}
