//! Every kind of join, against nested loops.

use fuseline::prelude::*;

use crate::model::{FloatKey, Record, assert_same, fields, records};
use crate::support::with_threads;

type Pair = (Option<i64>, Option<i64>);

/// The ids that each kind of join gives: inner, left, right, full, semi and anti.
macro_rules! every_kind {
    ($left:expr, $right:expr, |$l:ident, $r:ident| $on:expr) => {{
        let (left, right) = ($left, pipeline!($right.rename(other = _.id)));
        [
            pipeline!(left.join(right, |$l, $r| $on).map((Some(_.id), Some(_.other)))),
            pipeline!(left.left_join(right, |$l, $r| $on).map((Some(_.id), _.other))),
            pipeline!(left.right_join(right, |$l, $r| $on).map((_.id, Some(_.other)))),
            pipeline!(left.full_join(right, |$l, $r| $on).map((_.id, _.other))),
            pipeline!(left.semi_join(right, |$l, $r| $on).map((Some(_.id), None::<i64>))),
            pipeline!(left.anti_join(right, |$l, $r| $on).map((Some(_.id), None::<i64>))),
        ]
    }};
}

fn from_matches(left: usize, right: usize, matches: Vec<(i64, i64)>) -> [Vec<Pair>; 6] {
    let (mut left_matched, mut right_matched) = (vec![false; left], vec![false; right]);
    for &(l, r) in &matches {
        (left_matched[l as usize], right_matched[r as usize]) = (true, true);
    }
    let ids = |flags: &[bool], matched: bool| {
        (0..flags.len() as i64).filter(|&id| flags[id as usize] == matched).collect::<Vec<_>>()
    };
    let inner: Vec<Pair> = matches.into_iter().map(|(l, r)| (Some(l), Some(r))).collect();
    let [semi, anti] = [true, false].map(|matched| {
        ids(&left_matched, matched).into_iter().map(|l| (Some(l), None)).collect::<Vec<Pair>>()
    });
    let right_alone: Vec<Pair> =
        ids(&right_matched, false).into_iter().map(|r| (None, Some(r))).collect();
    let with = |alone: &[&[Pair]]| [&inner[..], &alone.concat()].concat();
    [with(&[]), with(&[&anti]), with(&[&right_alone]), with(&[&anti, &right_alone]), semi, anti]
}

fn check_kinds(joins: [Dataset<Pair>; 6], expected: [Vec<Pair>; 6]) {
    for (join, mut expected) in joins.iter().zip(expected) {
        let mut found = join.collect().unwrap();
        found.sort_unstable();
        expected.sort_unstable();
        assert_same(&found, &expected);
    }
}

/// Tries empty sides, either side the smaller, unique keys, and a few keys that most rows share.
fn check(
    joins: impl Fn(&Dataset<Record>, &Dataset<Record>) -> [Dataset<Pair>; 6] + Sync,
    on: impl Fn(&Record, &Record) -> bool + Sync,
) {
    let sizes = [
        (0, 0, 1),
        (0, 9, 3),
        (9, 0, 3),
        (1, 1, 1),
        (40, 40, 9),
        (30, 4500, 4),
        (4500, 30, 4),
        (25, 900, 2000),
        (900, 25, 2000),
    ];
    for (seed, (left, right, distinct)) in sizes.into_iter().enumerate() {
        let (left, right) =
            (records(left, distinct, seed as u64), records(right, distinct, seed as u64 + 100));
        let pairs = left.iter().flat_map(|l| right.iter().map(move |r| (l, r)));
        let matches = pairs.filter(|(l, r)| on(l, r)).map(|(l, r)| (l.id, r.id)).collect();
        let expected = from_matches(left.len(), right.len(), matches);
        with_threads(seed % 4 + 1, || check_kinds(joins(&left.into(), &right.into()), expected));
    }
}

fn equal<T: PartialEq>(left: Option<T>, right: Option<T>) -> bool {
    left.is_some() && left == right
}

#[test]
fn null_keys_match_nothing() {
    check(
        |left, right| every_kind!(left, right, |l, r| l.key == r.key),
        |l, r| equal(l.key, r.key),
    );
}

#[test]
fn composite_keys_with_strings_nans_and_zeros() {
    check(
        |left, right| every_kind!(left, right, |l, r| r.odd == l.odd && l.text == r.note),
        |l, r| equal(l.odd.map(FloatKey), r.odd.map(FloatKey)) && Some(&l.text) == r.note.as_ref(),
    );
}

#[test]
fn other_terms_are_tested_on_each_match() {
    check(
        |left, right| {
            every_kind!(left, right, |l, r| l.sparse == r.sparse
                && l.amount < r.amount
                && l.flag
                && r.small > -2)
        },
        |l, r| l.sparse == r.sparse && l.amount < r.amount && l.flag && r.small > -2,
    );
}

#[test]
fn a_computed_key_is_not_computed_for_a_rejected_row() {
    check(
        |left, right| {
            every_kind!(left, right, |l, r| l.small != 0
                && 6 / l.small == r.small
                && r.key? % 2 == l.key? % 2)
        },
        |l, r| {
            l.small != 0
                && 6 / l.small == r.small
                && equal(r.key.map(|key| key % 2), l.key.map(|key| key % 2))
        },
    );
}

#[test]
fn large_sides_join_in_parallel_in_one_order() {
    for distinct in [60_000, u32::MAX] {
        let (left, mut right) = (records(70_000, distinct, 1), records(40_000, distinct, 2));
        right.iter_mut().zip(&left).step_by(3).for_each(|(r, l)| r.sparse = l.sparse);
        let mut by_key = std::collections::HashMap::<u64, Vec<i64>>::new();
        right.iter().for_each(|r| by_key.entry(r.sparse).or_default().push(r.id));
        let matches = left
            .iter()
            .flat_map(|l| by_key.get(&l.sparse).into_iter().flatten().map(|&r| (l.id, r)))
            .collect();
        let expected = from_matches(left.len(), right.len(), matches);
        let joins =
            every_kind!(Dataset::from(left), Dataset::from(right), |l, r| l.sparse == r.sparse);
        let [one, many] =
            [1, 5].map(|threads| with_threads(threads, || joins[3].collect().unwrap()));
        assert_same(&many, &one);
        with_threads(3, || check_kinds(joins, expected));
    }
}

#[test]
fn a_key_with_very_many_matches_streams_them() {
    let side: Dataset<(i32, i64)> = (0..200_000).map(|n| (7, n)).collect();
    // There are 40 billion pairs, so this ends only if they come a batch at a time.
    let first =
        pipeline!(side.join_with(side, |l, r| l.0 == r.0).map((_.0.1, _.1.1)).limit(10_000));
    assert_same(&first.collect().unwrap(), &(0..10_000).map(|n| (0, n)).collect::<Vec<_>>());
}

#[test]
fn cross_joins_and_conditions_with_no_key() {
    let numbers: Dataset<i32> = (1..=3).collect();
    let all = pipeline!(
        numbers.rename(a = _.value).cross_join(numbers).select(_.a, _.value).sort_by(_.a, _.value)
    );
    assert_eq!(
        fields!(all, a, value),
        (1..=3).flat_map(|a| (1..=3).map(move |b| (a, b))).collect::<Vec<_>>()
    );
    let ascending = pipeline!(numbers.join_with(numbers, |l, r| l < r).sort_by(_));
    assert_eq!(ascending.collect().unwrap(), [(1, 2), (1, 3), (2, 3)]);
}

#[derive(Encoder)]
struct Employee {
    id: i32,
    name: String,
    boss: Option<i32>,
}

fn employees() -> Dataset<Employee> {
    let rows = [(1, "Amal", None), (2, "Badr", Some(1)), (3, "Chama", Some(9))];
    rows.into_iter().map(|(id, name, boss)| Employee { id, name: name.to_owned(), boss }).collect()
}

#[test]
fn a_dataset_joins_itself_and_options_never_nest() {
    let staff = employees();
    let joined = pipeline!(
        staff.left_join(staff.drop(_.id).rename(report = _.name, same_boss = _.boss), |l, r| l.id
            == r.same_boss)
    );
    assert_eq!(joined.column_names(), ["id", "name", "boss", "report", "same_boss"]);
    let later = pipeline!(joined.select(_.id, _.report, _.same_boss).sort_by(_.id));
    let rows: Vec<(i32, Option<String>, Option<i32>)> = fields!(later, id, report, same_boss);
    assert_eq!(rows, [(1, Some("Badr".into()), Some(1)), (2, None, None), (3, None, None)]);
}

#[test]
fn using_gives_the_key_once_and_first() {
    let staff = employees();
    let desks = pipeline!(
        Dataset::from(vec![("north".to_owned(), 3), ("south".to_owned(), 4)])
            .select(desk = _.0, id = _.1)
    );
    let full = pipeline!(desks.full_join(staff, using(id)).sort_by(_.id));
    assert_eq!(full.column_names(), ["id", "desk", "name", "boss"]);
    let rows: Vec<(i32, Option<String>)> = fields!(pipeline!(full.select(_.id, _.desk)), id, desk);
    assert_eq!(rows, [(1, None), (2, None), (3, Some("north".into())), (4, Some("south".into()))]);

    let right = pipeline!(staff.right_join(desks, using(id)).select(_.id, _.name).sort_by(_.id));
    assert_eq!(fields!(right, id, name), [(3, Some("Chama".into())), (4, None)]);
    assert_eq!(fields!(pipeline!(staff.anti_join(desks, using(id))), name), ["Amal", "Badr"]);
}

#[test]
fn into_works_straight_after_a_join() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Reporting {
        name: String,
        boss_name: String,
    }
    let staff = employees();
    let bosses = pipeline!(staff.select(boss = _.id, boss_name = _.name));
    let reporting = pipeline!(staff.join(bosses, using(boss)).into::<Reporting>());
    assert_eq!(
        reporting.collect().unwrap(),
        [Reporting { name: "Badr".into(), boss_name: "Amal".into() }]
    );
}
