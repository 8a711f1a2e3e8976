//! `count_distinct`, against sets.

use std::collections::{BTreeMap, BTreeSet};

use fuseline::prelude::*;

use crate::model::{FloatKey, Record, assert_same, fields, for_each_input, records};

fn kinds<T: Ord>(rows: &[&Record], value: impl Fn(&Record) -> Option<T>) -> i64 {
    rows.iter().filter_map(|row| value(row)).collect::<BTreeSet<_>>().len() as i64
}

#[test]
fn values_of_every_form_are_counted_after_a_filter() {
    for_each_input(|rows, data| {
        let counted = pipeline!(data.filter(_.amount > -90.0).agg(
            floats = count_distinct(_.odd),
            notes = count_distinct(_.note),
            n = count(),
            texts = count_distinct(_.text),
            bytes = count_distinct(_.small as u8),
            pairs = count_distinct((_.key, _.flag)),
            lists = count_distinct(vec![_.small; _.flag as usize]),
            options = count_distinct(_.flag.then_some(_.key)),
        ));
        let kept: Vec<&Record> = rows.iter().filter(|r| r.amount > -90.0).collect();
        let expected = (
            kinds(&kept, |r| r.odd.map(FloatKey)),
            kinds(&kept, |r| r.note.clone()),
            kept.len() as i64,
            kinds(&kept, |r| Some(r.text.clone())),
            kinds(&kept, |r| Some(r.small)),
            kinds(&kept, |r| Some((r.key, r.flag))),
            kinds(&kept, |r| Some(r.flag.then_some(r.small))),
            kinds(&kept, |r| r.flag.then_some(r.key)),
        );
        let found = fields!(counted, floats, notes, n, texts, bytes, pairs, lists, options);
        assert_eq!(found, [expected]);
    });
}

#[test]
fn each_group_and_subtotal_has_its_own_count() {
    for_each_input(|rows, data| {
        let counted = pipeline!(
            data.rollup(_.flag, _.sparse)
                .agg(keys = count_distinct(_.key), notes = count_distinct(_.note))
                .sort_by(_.flag, _.sparse)
        );
        let mut groups: BTreeMap<_, Vec<&Record>> = BTreeMap::new();
        for r in rows {
            for key in [(None, None), (Some(r.flag), None), (Some(r.flag), Some(r.sparse))] {
                groups.entry(key).or_default().push(r);
            }
        }
        let expected = groups.iter().map(|(&(flag, sparse), rows)| {
            (flag, sparse, kinds(rows, |r| r.key), kinds(rows, |r| r.note.clone()))
        });
        assert_same(&fields!(counted, flag, sparse, keys, notes), &Vec::from_iter(expected));
    });
}

#[test]
fn one_long_partition_of_values_that_repeat_only_late() {
    let rows = records(120_000, u32::MAX / 2, 3);
    let twice = Dataset::from(rows.clone()).union(&Dataset::from(rows.clone())).coalesce(1);
    let different = kinds(&rows.iter().collect::<Vec<_>>(), |r| Some(r.sparse));
    let counted = pipeline!(twice.agg(kinds = count_distinct(_.sparse), n = count()));
    assert_eq!(fields!(counted, kinds, n), [(different, 240_000)]);
    let grouped = pipeline!(twice.group_by(_.sparse).agg(ids = count_distinct(_.id)));
    let totals = pipeline!(grouped.agg(groups = count(), ids = sum(_.ids)));
    assert_eq!(fields!(totals, groups, ids), [(different, Some(120_000))]);
}
