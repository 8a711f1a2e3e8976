//! `distinct_by`, `offset`, `explode`, `unpivot` and random parts.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::hash::Hash;

use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use crate::orders::{Order, in_partitions, orders};
use crate::support::{assert_rows, assert_spills, with_threads};

fn first_ids<K: Hash + Eq>(rows: &[Order], key: impl Fn(&Order) -> K) -> Vec<i64> {
    let mut seen = HashSet::new();
    rows.iter().filter(|row| seen.insert(key(row))).map(|row| row.id).collect()
}

#[test]
fn distinct_by_keeps_each_keys_first_row_in_order() {
    for (seed, (count, keys)) in (0..).zip([(0, 1), (300, 7), (30_000, 900), (30_000, 1 << 20)]) {
        let mut rows = orders(count, keys, seed);
        let input = in_partitions(&rows, 3);

        let by_customer = pipeline!(input.distinct_by(_.customer).map(_.id));
        assert_rows(&by_customer, &first_ids(&rows, |row| row.customer));
        if keys > 100_000 {
            assert_spills(&by_customer);
        }
        let by_three = pipeline!(input.distinct_by(_.city, _.weight, odd = _.units % 2).map(_.id));
        let key = |row: &Order| (row.city.clone(), (row.weight + 0.0).to_bits(), row.units % 2);
        assert_rows(&by_three, &first_ids(&rows, key));

        let latest =
            pipeline!(input.sort_by(desc(_.tip), _.city).distinct_by(_.customer).map(_.id));
        rows.sort_by_key(|row| (Reverse(row.tip), row.city.clone()));
        assert_rows(&latest, &first_ids(&rows, |row| row.customer));
    }
}

/// These sizes reach each way of dividing the work.
#[test]
fn distinct_by_gives_the_same_rows_on_any_number_of_threads() -> Result<()> {
    for keys in [20_000, 1 << 30] {
        let mut random = fastrand::Rng::with_seed(keys);
        let mut rows: Vec<_> =
            (0..200_000).map(|at| (at, random.u64(..keys), random.u8(..))).collect();
        let input = Dataset::from(rows.clone());
        let first = pipeline!(input.distinct_by(_.1).map(_.0));
        let least = pipeline!(input.sort_by(_.2).distinct_by(_.1).map(_.0));
        assert!(least.explain_string().contains("First row of each [1] by [2], partial"));
        for found in [first, least] {
            let mut seen = HashSet::new();
            let expected: Vec<i32> =
                rows.iter().filter(|row| seen.insert(row.1)).map(|row| row.0).collect();
            for threads in [1, 2, 5] {
                assert!(with_threads(threads, || found.collect())? == expected);
            }
            rows.sort_by_key(|row| row.2);
        }
    }
    Ok(())
}

#[test]
fn only_a_filter_of_keys_passes_distinct_by_and_none_passes_offset() {
    let rows = orders(2_000, 50, 9);
    let input = in_partitions(&rows, 2);
    let firsts = first_ids(&rows, |row| row.customer);
    let passes =
        |id: &i64| rows[*id as usize].units > 2 && rows[*id as usize].customer > Some(9_000_000);
    assert_rows(
        &pipeline!(
            input.distinct_by(_.customer).filter(_.units > 2 && _.customer? > 9_000_000).map(_.id)
        ),
        &firsts.into_iter().filter(passes).collect::<Vec<_>>(),
    );
    let later: Vec<i64> =
        rows[700..].iter().filter(|row| row.units == 1).map(|row| row.id).collect();
    assert_rows(&pipeline!(input.offset(700).filter(_.units == 1).map(_.id)), &later);
}

#[test]
fn offset_skips_the_first_rows() {
    let input = Dataset::range(0..20_000).with_partitions(4);
    for skipped in [0, 1, 4_999, 5_000, 13_000, 20_000, usize::MAX] {
        let rest: Vec<i64> = (0..20_000).skip(skipped).collect();
        assert_rows(&pipeline!(input.offset(skipped)), &rest);
        let page: Vec<i64> = (0..20_000).rev().skip(skipped).take(10).collect();
        assert_rows(&pipeline!(input.sort_by(desc(_.value)).offset(skipped).limit(10)), &page);
    }
}

#[test]
fn explode_gives_positions_and_its_outer_kind_keeps_every_row() {
    let rows = orders(9_000, 5, 3);
    let input = in_partitions(&rows, 2);
    let elements = |row: &Order| {
        let id = row.id;
        (0..).zip(row.items.clone().unwrap_or_default()).map(move |(at, item)| (id, at, item))
    };
    assert_rows(
        &pipeline!(input.explode(at, item = _.items).map((_.id, _.at, _.item))),
        &rows.iter().flat_map(elements).collect::<Vec<(i64, i64, i32)>>(),
    );

    let or_null = |row: &Order| {
        let all: Vec<_> = elements(row).map(|(id, at, item)| (id, Some(at), Some(item))).collect();
        if all.is_empty() { vec![(row.id, None, None)] } else { all }
    };
    let expected: Vec<_> = rows.iter().filter(|row| row.units > 0).flat_map(or_null).collect();
    let outer = pipeline!(input.filter(_.units > 0).explode_outer(at, item = _.items?));
    assert_eq!(outer.column_names()[7..], ["at", "item"]);
    assert_rows(&pipeline!(outer.map((_.id, _.at, _.item))), &expected);

    let lists = Dataset::from(vec![vec![Some("a".to_owned()), None], vec![]]);
    let items = pipeline!(lists.explode_outer(item = _.value).map(_.item));
    assert_rows(&items, &[Some("a".to_owned()), None, None]);
}

#[test]
fn unpivot_gives_a_row_for_each_column() {
    let rows = orders(9_000, 5, 4);
    let input = in_partitions(&rows, 2);
    let long = pipeline!(input.with_column(twice = _.units * 2).unpivot(
        measure,
        units,
        _.units,
        _.tip,
        _.twice
    ));
    assert_eq!(
        long.column_names(),
        ["id", "customer", "city", "weight", "items", "measure", "units"]
    );
    let each = |row: &Order| {
        let values = [("units", Some(row.units)), ("tip", row.tip), ("twice", Some(row.units * 2))];
        values.map(|(measure, value)| (row.id, measure.to_owned(), value))
    };
    let expected: Vec<_> = rows.iter().flat_map(each).collect();
    assert_rows(&pipeline!(long.map((_.id, _.measure, _.units))), &expected);
    assert_eq!(long.count().unwrap(), expected.len());

    let wide = Dataset::from(vec![(7, "a".to_owned(), "b".to_owned())]);
    let long = pipeline!(wide.select(x = _.1, id = _.0, y = _.2).unpivot(x, text, _.x, _.y));
    assert_eq!(long.column_names(), ["id", "x", "text"]);
    let last = &long.collect().unwrap()[1];
    assert_eq!((last.id, &*last.x, &*last.text), (7, "y", "b"));
}

#[test]
fn a_split_has_each_row_once_whatever_its_type() -> Result<()> {
    let input = Dataset::range(0..40_000).with_partitions(3);
    let untyped = pipeline!(input.with_column(twice = _.value * 2));
    let parts = untyped.random_split([3.0, 0.0, 1.0], 5).map(|part| pipeline!(part.map(_.value)));
    let [most, none, rest] = [parts[0].collect()?, parts[1].collect()?, parts[2].collect()?];
    // Five standard deviations are 433 rows.
    assert!(most.len().abs_diff(30_000) < 433 && none.is_empty() && most.is_sorted());
    let mut all = [most, rest.clone()].concat();
    all.sort_unstable();
    assert!(all == input.collect()?);
    assert_rows(&parts[2], &rest);
    assert_eq!(parts[2].count()?, rest.len());

    for weights in [[0.0, 0.0], [-1.0, 2.0], [f64::NAN, 1.0], [f64::INFINITY, 1.0]] {
        let error = input.random_split(weights, 5)[0].count().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
    }
    Ok(())
}

#[test]
fn a_sample_is_the_same_of_columns_and_of_values_and_keeps_what_is_not_stored() -> Result<()> {
    #[derive(Encoder)]
    struct Noted {
        id: i64,
        #[encoder(skip)]
        note: i64,
    }

    let input = Dataset::range(0..20_000).with_partitions(3);
    let values = input.map(|id| Noted { id, note: id }).sample(false, 0.3, 1).map(|row| row.note);
    assert!(values.collect()? == input.sample(false, 0.3, 1).collect()?);
    assert!(
        input.map(|id| id).sample(true, 1.5, 2).collect()?
            == input.sample(true, 1.5, 2).collect()?
    );
    assert!(Dataset::range(0..2).sample(true, 30_000.0, 3).count()?.abs_diff(60_000) < 1_225);
    Ok(())
}
