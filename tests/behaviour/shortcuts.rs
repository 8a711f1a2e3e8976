//! Data of certain shapes takes faster paths, which must give what plain iterators give.

use std::collections::BTreeMap;

use fastrand::Rng;
use fuseline::prelude::*;

use crate::model::{assert_same, fields, records};

#[test]
fn keys_that_ascend_for_a_while_are_grouped() {
    let ascending = |len: i64| (0..len).map(|row| Some(row / 3 - 50));
    let inputs: [Vec<Option<i64>>; 5] = [
        ascending(70_000).collect(),
        ascending(20_000).chain(ascending(20_000)).collect(),
        ascending(8192).chain([Some(i64::MIN), Some(i64::MAX), Some(0)]).collect(),
        ascending(9000).chain([Some(i64::MAX); 9000]).chain([None, Some(i64::MIN)]).collect(),
        vec![Some(i64::MIN); 20_000],
    ];
    for keys in inputs {
        let mut expected = BTreeMap::new();
        keys.iter().for_each(|&key| *expected.entry(key).or_insert(0) += 1);
        let keys = Dataset::from(keys);
        let counts = pipeline!(keys.group_by(key = _.value).agg(n = count()).sort_by(_.key));
        assert_same(&fields!(counts, key, n), &Vec::from_iter(expected));
    }
}

#[test]
fn conditions_on_a_dictionary_keep_the_right_rows() {
    for distinct in [3, 32, 33, 900] {
        let rows = records(20_000, distinct, distinct.into());
        let cached = Dataset::from(rows.clone()).cache();
        macro_rules! check {
            (|$row:ident| $condition:expr, $($filter:tt)*) => {
                let expected: Vec<i64> = rows.iter().filter(|$row| $condition).map(|row| row.id).collect();
                assert_same(&fields!(pipeline!(cached.filter($($filter)*).select(_.id)), id), &expected);
            };
        }
        check!(|r| r.text.starts_with('a'), _.text.starts_with("a"));
        check!(|r| r.text == "absent", _.text == "absent");
        check!(|r| r.small > 0 && r.text != "a", _.small > 0 && _.text != "a");
        check!(|r| r.id < 9 && r.text != "a", _.id < 9 && _.text != "a");
        check!(|r| r.note.as_deref() != Some("a"), _.note != Some("a"));
    }
}

#[test]
fn a_large_result_is_exported_and_cached_whole() {
    let row = |n: i64| {
        (n, (n % 5 > 0).then_some(n as i16), (n % 3 > 0).then(|| "x".repeat(n as usize % 17)))
    };
    let all: Dataset<_> = (0..300_000).map(row).collect();
    let kept = pipeline!(all.filter(_.0 % 100 > 0));
    let expected: Vec<_> = (0..300_000).filter(|n| n % 100 > 0).map(row).collect();
    let exported = Dataset::from_record_batches(kept.to_record_batches().unwrap()).unwrap();
    assert_same(&exported.collect().unwrap(), &expected);

    let wide = pipeline!(all.map((_.0 + 1, _.0 + 2, _.0 + 3, _.1))).cache();
    let expected: Vec<_> = (0..300_000).map(|n| (n + 1, n + 2, n + 3, row(n).1)).collect();
    assert_same(&crate::support::with_threads(1, || wide.collect()).unwrap(), &expected);
}

#[test]
fn a_result_is_unchanged_by_later_ones_that_reuse_memory() {
    let export = |offset: i64| {
        let numbers = Dataset::range(offset..offset + 1_200_000);
        pipeline!(numbers.filter(_.value % 100 > 0)).to_record_batches().unwrap()
    };
    let kept = export(0);
    drop(export(5_000_000));
    for (offset, batches) in [(0, kept), (9_000_000, export(9_000_000))] {
        let numbers = Dataset::<i64>::from_record_batches(batches).unwrap().collect().unwrap();
        assert!(numbers.into_iter().eq((offset..offset + 1_200_000).filter(|n| n % 100 > 0)));
    }
}

#[test]
fn strings_of_every_length_are_stored_as_arrow_stores_them() {
    use fuseline::arrow::array::{Array, StringViewArray};

    let text: String = ('!'..='~').chain(['é', '\0']).cycle().take(20_000).collect();
    let piece = |start, len| text.chars().skip(start).take(len).collect::<String>();
    let mut strings: Vec<String> = (0..3000).map(|n| piece(n % 97, n % 31)).collect();
    strings.insert(1000, text.clone());
    let batches = Dataset::from(strings.clone()).map(|text| text).to_record_batches().unwrap();
    let mut rest = strings.as_slice();
    for batch in batches {
        let (stored, expected) = (batch.column(0).to_data(), rest.split_off(..batch.num_rows()));
        stored.validate_full().unwrap();
        assert_eq!(stored, StringViewArray::from_iter_values(expected.unwrap()).to_data());
    }
    assert!(rest.is_empty());
}

#[test]
fn scattered_keys_keep_their_totals_when_a_table_jumps_in_size() {
    let mut rng = Rng::with_seed(2);
    let keys: Vec<i64> = (0..40_000).map(|_| rng.i64(..)).collect();
    let pairs: Vec<(i64, i64)> = (0..60_000).map(|n| (keys[rng.usize(..keys.len())], n)).collect();
    let mut expected = BTreeMap::new();
    pairs.iter().for_each(|&(key, n)| *expected.entry(key).or_insert(0) += n);
    let (pairs, expected) = (Dataset::from(pairs), Vec::from_iter(expected));
    let reduced = pairs.reduce_by_key(|a, b| a + b).sort_by_key(true);
    assert_same(&reduced.collect().unwrap(), &expected);
    let grouped = pipeline!(pairs.group_by(key = _.0).agg(total = sum(_.1)).sort_by(_.key));
    assert_same(&fields!(grouped, key, total), &expected);
}

#[test]
fn like_finds_pieces_anywhere_in_long_strings() {
    let mut rng = Rng::with_seed(1);
    let mut letters = |most| -> String {
        (0..rng.usize(..=most)).map(|_| ['a', 'b', 'c', 'é'][rng.usize(..4)]).collect()
    };
    for _ in 0..5000 {
        let (text, first, second) = (letters(70), letters(4), letters(4));
        let expected = text.split_once(&first).is_some_and(|(_, rest)| rest.contains(&second));
        assert_eq!(text.like(&format!("%{first}%{second}%")), expected, "{text} {first} {second}");
    }
}

#[test]
fn ilike_is_like_on_both_in_lower_case() {
    let mut rng = Rng::with_seed(3);
    for round in 0..20_000 {
        // `@` and a backtick differ by the same bit as the two cases of a letter.
        let kinds = if round % 4 == 0 { 8 } else { 6 };
        let mut letters = |most| -> String {
            let letter = |at: usize| ['a', 'A', 'b', 'B', '@', '`', 'é', 'É'][at];
            (0..rng.usize(..=most)).map(|_| letter(rng.usize(..kinds))).collect()
        };
        let (text, first, second) = (letters(40), letters(3), letters(3));
        let [lower, start, end] = [&text, &first, &second].map(|text| text.to_lowercase());
        let within = lower.split_once(&start).is_some_and(|(_, rest)| rest.contains(&end));
        let around = lower.strip_prefix(&start).is_some_and(|rest| rest.ends_with(&end));
        let patterns = [format!("%{first}%{second}%"), format!("{first}%{second}"), first];
        let found = patterns.each_ref().map(|pattern| text.ilike(pattern));
        assert_eq!(found, [within, around, lower == start], "{text} {patterns:?}");
    }
}

#[test]
fn sorts_of_unevenly_spread_and_narrow_keys_are_stable() {
    let mut rng = Rng::with_seed(4);
    for len in [95, 96, 97, 3000, 70_000] {
        let row = |id| (rng.u64(..) >> rng.u32(..64), rng.bool().then(|| rng.i8(-2..2)), id);
        let mut rows: Vec<(u64, Option<i8>, i32)> = (0..len).map(row).collect();
        let data = Dataset::from(rows.clone());
        rows.sort_by_key(|row| row.0);
        assert_same(&pipeline!(data.sort_by(_.0)).collect().unwrap(), &rows);
        rows.sort_by_key(|row| (row.1.is_none(), row.1, std::cmp::Reverse(row.0 % 99), row.2));
        let sorted = pipeline!(data.sort_by(nulls_last(_.1), desc(_.0 % 99)));
        assert_same(&sorted.collect().unwrap(), &rows);
    }
}

#[test]
fn a_sort_by_a_dictionary_is_in_the_order_of_its_strings() {
    let mut rows = crate::model::records(20_000, 300, 5);
    let data = Dataset::from(rows.clone()).cache();
    let sorted = pipeline!(data.sort_by(desc(_.note), _.text).map(_.id));
    rows.sort_by(|a, b| b.note.cmp(&a.note).then(a.text.cmp(&b.text)));
    assert_same(&sorted.collect().unwrap(), &Vec::from_iter(rows.iter().map(|row| row.id)));
}
