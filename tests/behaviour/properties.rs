//! Pipelines against plain iterators, over many lengths, nulls, thread counts and instruction sets.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use fuseline::prelude::*;

use crate::model::{FloatKey, MANY_ROWS, Record, assert_same, fields, for_each_input, records};
use crate::support::with_threads;

#[test]
fn vector_loops_filter_and_compute_as_iterators_do() {
    for_each_input(|rows, data| {
        let kept = pipeline!(
            data.filter(
                _.amount > -50.0
                    && _.day < date!("2020-09-01")
                    && _.note != Some("a")
                    && _.key.is_some()
            )
            .with_column(twice = _.id * 2)
            .filter(_.twice % 3 != 0 || _.flag)
            .select(_.twice, _.text, shifted = _.key? + i32::from(_.small))
        );
        let expected: Vec<_> = (rows.iter())
            .filter(|r| {
                r.amount > -50.0 && r.day < date!("2020-09-01") && r.note.as_deref() != Some("a")
            })
            .filter(|r| r.key.is_some() && (r.id * 2 % 3 != 0 || r.flag))
            .map(|r| (r.id * 2, r.text.clone(), r.key.map(|key| key + i32::from(r.small))))
            .collect();
        assert_same(&fields!(kept, twice, text, shifted), &expected);

        let dense = pipeline!(data.select(
            a = _.amount * 3.0 + 1.0,
            b = !_.flag,
            c = _.key.map(|key| key ^ 1)
        ));
        let expected: Vec<_> = rows
            .iter()
            .map(|r| (r.amount * 3.0 + 1.0, !r.flag, r.key.map(|key| key ^ 1)))
            .collect();
        assert_same(&fields!(dense, a, b, c), &expected);
    });
}

#[test]
fn vector_loops_total_as_iterators_do() {
    for_each_input(|rows, data| {
        let all = pipeline!(data.agg(
            s = sum(_.amount * 2.0),
            k = sum(_.key),
            n = count(_.note),
            m = min(_.day)
        ));
        let expected = (
            rows.iter().map(|r| r.amount * 2.0).reduce(|a, b| a + b),
            rows.iter().filter_map(|r| r.key).map(i64::from).reduce(|a, b| a + b),
            rows.iter().filter(|r| r.note.is_some()).count() as i64,
            rows.iter().map(|r| r.day).min(),
        );
        assert_eq!(fields!(all, s, k, n, m), [expected]);

        let some = pipeline!(
            data.filter((-2..2).contains(&_.small)).agg(mean = avg(_.amount), last = last(_.id))
        );
        let kept: Vec<&Record> = rows.iter().filter(|r| (-2..2).contains(&r.small)).collect();
        let mean =
            kept.iter().map(|r| r.amount).reduce(|a, b| a + b).map(|sum| sum / kept.len() as f64);
        assert_eq!(fields!(some, mean, last), [(mean, kept.last().map(|r| r.id))]);
    });
}

fn groups<K: Ord>(
    rows: &[Record],
    key: impl Fn(&Record) -> Option<K>,
) -> BTreeMap<K, Vec<&Record>> {
    let mut groups: BTreeMap<K, Vec<&Record>> = BTreeMap::new();
    for (key, row) in rows.iter().filter_map(|row| Some((key(row)?, row))) {
        groups.entry(key).or_default().push(row);
    }
    groups
}

fn sorted<T: Ord>(mut rows: Vec<T>) -> Vec<T> {
    rows.sort();
    rows
}

#[test]
fn groups_are_those_of_a_map() {
    for_each_input(|rows, data| {
        let by_text = pipeline!(data.filter(_.small != 0).group_by(_.text).agg(
            total = sum(_.amount),
            least = min(_.note),
            first = first(_.id),
            last = last(_.key),
        ));
        let found = fields!(by_text, text, total, least, first, last);
        let found = found
            .into_iter()
            .map(|(text, total, least, first, last)| (text, FloatKey(total), least, first, last));
        let summary = |(text, group): (String, Vec<&Record>)| {
            let total = FloatKey(group.iter().map(|r| r.amount).sum());
            let least = group.iter().filter_map(|r| r.note.clone()).min();
            (text, total, least, group[0].id, group.iter().rev().find_map(|r| r.key))
        };
        let expected = groups(rows, |r| (r.small != 0).then(|| r.text.clone()));
        assert_same(
            &sorted(found.collect()),
            &expected.into_iter().map(summary).collect::<Vec<_>>(),
        );

        let by_key = pipeline!(data.group_by(_.key).agg(rows = count()));
        let expected: Vec<_> = groups(rows, |r| Some(r.key))
            .into_iter()
            .map(|(key, group)| (key, group.len() as i64))
            .collect();
        assert_same(&sorted(fields!(by_key, key, rows)), &expected);
    });
}

#[test]
fn keys_of_every_form_combine() {
    for_each_input(|rows, data| {
        let mixed = pipeline!(
            data.group_by(_.note, _.flag, _.odd, _.small, year = _.day.year())
                .agg(top = max(_.sparse))
        );
        let found = mixed
            .collect()
            .unwrap()
            .into_iter()
            .map(|r| ((r.note, r.flag, r.odd.map(FloatKey), r.small, r.year), r.top));
        let expected = groups(rows, |r| {
            Some((r.note.clone(), r.flag, r.odd.map(FloatKey), r.small, r.day.year()))
        });
        let top =
            |(key, group): (_, Vec<&Record>)| (key, group.iter().map(|r| r.sparse).max().unwrap());
        assert_same(&sorted(found.collect()), &expected.into_iter().map(top).collect::<Vec<_>>());

        let distinct = pipeline!(data.select(_.sparse, _.small).distinct());
        let expected: BTreeSet<_> = rows.iter().map(|r| (r.sparse, r.small)).collect();
        assert_same(&sorted(fields!(distinct, sparse, small)), &Vec::from_iter(expected));
    });
}

#[test]
fn sorts_are_stable_and_their_first_rows_agree() {
    fn check<K: Ord>(sorted: &Dataset<i64>, rows: &[Record], key: impl Fn(&Record) -> K) {
        let mut expected: Vec<&Record> = rows.iter().collect();
        expected.sort_by_cached_key(|row| key(row));
        let expected: Vec<i64> = expected.iter().map(|row| row.id).collect();
        assert_same(&sorted.collect().unwrap(), &expected);
        for top in [1, 700] {
            assert_same(&sorted.take(top).unwrap(), &expected[..top.min(rows.len())]);
        }
    }
    for_each_input(|rows, data| {
        check(&pipeline!(data.sort_by(desc(_.text), _.key).map(_.id)), rows, |r| {
            (Reverse(r.text.clone()), r.key)
        });
        let by_floats = pipeline!(
            data.sort_by(nulls_last(_.odd), nulls_first(desc(_.note)), desc(_.flag)).map(_.id)
        );
        check(&by_floats, rows, |r| {
            (r.odd.is_none(), r.odd.map(FloatKey), r.note.clone().map(Reverse), !r.flag)
        });
    });
}

#[test]
fn limit_takes_the_first_rows() {
    for_each_input(|rows, data| {
        let expected: Vec<i64> = rows.iter().filter(|r| r.small == 3).map(|r| r.id).collect();
        for rows in [0, 1, 5000, usize::MAX] {
            let first = pipeline!(data.filter(_.small == 3).limit(rows).map(_.id));
            assert_same(&first.collect().unwrap(), &expected[..rows.min(expected.len())]);
        }
    });
}

/// Results whose floats round differently if any addition moves, in their order, as text.
fn order_sensitive_results() -> String {
    let data = Dataset::from(records(MANY_ROWS, 50_000, 7));
    let data = pipeline!(data.select(_.key, _.small, x = (_.amount + 0.1).powi(3) / 7.0));
    let total = pipeline!(data.agg(sum = sum(_.x), mean = avg(_.x * 0.3), spread = stddev(_.x)));
    let filtered = pipeline!(data.filter(_.small > -2).agg(sum = sum(_.x)));
    let grouped = pipeline!(data.group_by(_.key).agg(sum = sum(_.x)));
    let results = format!("{:?}{:?}{:?}", total.collect(), filtered.collect(), grouped.collect());
    let digest =
        results.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(1_000_003) ^ u64::from(byte));
    format!("digest {digest:x}")
}

#[test]
fn results_have_the_same_bits_at_any_thread_count() {
    let expected = with_threads(1, order_sensitive_results);
    for threads in [2, 3, 8] {
        assert_eq!(with_threads(threads, order_sensitive_results), expected);
    }
}

#[test]
#[ignore = "run by `every_instruction_set_gives_the_same_results`, under each cap"]
fn vector_loops_report_their_results() {
    println!("{}{}", Dataset::from(vec![1]).explain_string(), order_sensitive_results());
}

/// The cap is read once in a process, so each one needs a process of its own.
fn run_under_cap(cap: &str, tests: &str) -> (bool, String) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command
        .env("FUSELINE_SIMD", cap)
        .args([tests, "--include-ignored", "--nocapture"])
        .output()
        .unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn every_instruction_set_gives_the_same_results() {
    let sets = ["scalar", "avx2", "avx512"];
    let plan = Dataset::from(vec![1]).explain_string();
    let widest =
        sets.iter().position(|set| plan.starts_with(&format!("Instruction set: {set}\n"))).unwrap();
    let expected = order_sensitive_results();
    for set in &sets[..widest] {
        let (passed, output) = run_under_cap(set, "properties::vector_loops");
        assert!(passed && output.contains("3 passed"), "{output}");
        assert!(
            output.contains(&format!("Instruction set: {set}\n")) && output.contains(&expected),
            "{output}"
        );
    }
}

#[test]
fn an_unknown_instruction_set_is_an_error() {
    let (passed, output) = run_under_cap("sse9", "properties::vector_loops_total");
    assert!(
        !passed
            && output.contains(r#"FUSELINE_SIMD is "sse9", but must be scalar, avx2 or avx512"#),
        "{output}"
    );
}
