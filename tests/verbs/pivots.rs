//! `pivot`.

use std::collections::{BTreeMap, HashSet};

use fuseline::Result;
use fuseline::prelude::*;

use crate::orders::{Order, in_partitions, orders};
use crate::support::{assert_rows, assert_rows_in_any_order, assert_spills};

#[test]
fn a_pivot_has_a_column_for_each_value_and_aggregate() {
    for (seed, (count, keys)) in (0..).zip([(0, 1), (60, 20), (20_000, 9_000)]) {
        let rows = orders(count, keys, seed);
        let input = in_partitions(&rows, 3);
        let mut groups = BTreeMap::<_, Vec<&Order>>::new();
        rows.iter().for_each(|row| groups.entry(row.customer).or_default().push(row));
        let cell = |rows: &[&Order], tip| -> Vec<i32> {
            rows.iter().filter(|row| row.tip == tip).map(|row| row.units).collect()
        };
        let sum = |units: Vec<i32>| units.into_iter().map(i64::from).reduce(|a, b| a + b);

        let two = 2;
        let sums = pipeline!(
            input
                .group_by(_.customer)
                .pivot(_.tip, one = 1, two = two, none = None)
                .agg(sum(_.units))
        );
        assert_eq!(sums.column_names(), ["customer", "one", "two", "none"]);
        let expected = groups.iter().map(|(&key, rows)| {
            (key, sum(cell(rows, Some(1))), sum(cell(rows, Some(2))), sum(cell(rows, None)))
        });
        let found = pipeline!(sums.map((_.customer, _.one, _.two, _.none)));
        assert_rows_in_any_order(&found, &expected.collect::<Vec<_>>());
        if count > 10_000 {
            assert_spills(&found);
        }

        let several = pipeline!(
            input
                .group_by(_.customer)
                .pivot(_.tip, low = 0, high = 3)
                .agg(kinds = count_distinct(_.units), last = last(_.units) * 2 + count() as i32)
        );
        let names = ["customer", "low_kinds", "low_last", "high_kinds", "high_last"];
        assert_eq!(several.column_names(), names);
        let expected = groups.iter().map(|(&key, rows)| {
            let (low, high) = (cell(rows, Some(0)), cell(rows, Some(3)));
            let last = high.last().map(|last| last * 2 + high.len() as i32);
            (key, HashSet::<i32>::from_iter(low).len() as i64, last)
        });
        let found = pipeline!(several.map((_.customer, _.low_kinds, _.high_last)));
        assert_rows_in_any_order(&found, &expected.collect::<Vec<_>>());
    }
}

#[test]
fn code_in_a_pivot_sees_only_the_rows_of_its_values() -> Result<()> {
    let rows = [('a', "fr", 2), ('a', "de", 0), ('b', "de", 0), ('a', "UK", 4)];
    let rows: Dataset<_> =
        rows.map(|(key, place, n)| (key, place.to_owned(), n)).into_iter().collect();
    let shares = pipeline!(
        rows.group_by(_.0)
            .pivot(_.1.to_uppercase(), fr = "FR", uk = "UK")
            .agg(sum(8 / _.2))
            .sort_by(_._0)
    );
    let expected = [('a', Some(4), Some(2)), ('b', None, None)];
    assert_rows(&pipeline!(shares.map((_._0, _.fr, _.uk))), &expected);

    let counts = pipeline!(rows.pivot(_.1, de = "de", it = "it").agg(count())).collect()?;
    assert_eq!((counts[0].de, counts[0].it), (2, 0));
    Ok(())
}

#[test]
fn a_stream_is_reshaped_over_all_its_batches() -> Result<()> {
    let (sender, receiver) = std::sync::mpsc::channel();
    let rows = Stream::<(char, i64, Vec<i64>)>::from_channel(receiver);
    let totals = pipeline!(
        rows.update(_.1 = _.1 * 10)
            .explode_outer(item = _.2)
            .select(key = _.0, own = _.1, _.item)
            .unpivot(part, value, _.own, _.item)
            .group_by(_.key)
            .pivot(_.part, own = "own", items = "item")
            .agg(sum(_.value))
            .sort_by(_.key)
            .distinct_by(_.own)
            .offset(1)
            .map((_.key, _.own, _.items))
    );
    let (query, table) = totals.write().complete().memory()?;
    for batch in
        [vec![('a', 9, vec![]), ('b', 1, vec![2])], vec![('b', 1, vec![3]), ('c', 2, vec![])]]
    {
        batch.into_iter().for_each(|row| sender.send(row).unwrap());
        query.catch_up()?;
    }
    assert_eq!(table.rows().collect()?, [('b', Some(20), Some(5))]);
    Ok(())
}
