//! What runs, when, and over which columns.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fuseline::prelude::*;
use rayon::prelude::*;

use crate::model::{MANY_ROWS, Record, fields, records};
use crate::support::with_threads;

fn data() -> Dataset<Record> {
    records(50, 5, 0).into()
}

/// The plan without its first line, which names this machine's instruction set.
fn steps<T>(dataset: &Dataset<T>) -> Vec<String> {
    dataset.explain_string().lines().skip(1).map(str::to_owned).collect()
}

#[test]
fn explain_shows_what_is_fused_exchanged_and_read() {
    let top = pipeline!(
        data()
            .filter(_.flag)
            .with_column(half = _.amount / 2.0)
            .group_by(_.text)
            .agg(total = sum(_.half))
            .sort_by(desc(_.total))
            .limit(3)
    );
    assert_eq!(
        steps(&top),
        [
            "Limit 3",
            "Top 3 by [total desc]",
            "Exchange: gather",
            "Top 3 by [total desc], partial",
            "Merge aggregates",
            "Exchange: hash of [text]",
            "Fused loop: filter(_.flag) -> with_column(half = _.amount / 2.0) -> group_by(_.text).agg(total = sum(_.half)), partial",
            "Scan memory, reading [amount, text, flag]",
        ]
    );
}

#[test]
fn a_chain_split_over_calls_reads_only_what_it_needs() {
    let wide = pipeline!(
        data()
            .with_column(a = _.text.len(), b = _.amount * 2.0, c = 1 / (_.id - _.id))
            .filter(_.small > 0)
    );
    let sorted = pipeline!(wide.sort_by(_.day));
    let narrow = pipeline!(sorted.select(_.b));
    assert_eq!(steps(&narrow).last().unwrap(), "Scan memory, reading [small, amount, day]");

    let mut expected: Vec<Record> = records(50, 5, 0).into_iter().filter(|r| r.small > 0).collect();
    expected.sort_by_key(|r| r.day);
    assert_eq!(fields!(narrow, b), expected.iter().map(|r| r.amount * 2.0).collect::<Vec<_>>());
}

#[test]
fn a_join_carries_only_the_columns_that_are_used() {
    let joined = pipeline!(
        data().join(data().rename(price = _.amount), |l, r| l.id == r.id && l.day <= r.day)
    );
    let scans = steps(&pipeline!(joined.select(_.price)));
    assert_eq!(
        scans[2..],
        ["+- Scan memory, reading [id, day]", "+- Scan memory, reading [id, amount, day]"]
    );
}

/// Numbers, and how many of them have been computed so far.
fn counted(len: usize) -> (Dataset<usize>, impl Fn() -> usize) {
    let calls = Arc::new(AtomicUsize::new(0));
    let (numbers, counter) = ((0..len).collect::<Dataset<usize>>(), calls.clone());
    let counted = pipeline!(numbers.filter(counter.fetch_add(1, Ordering::Relaxed) < usize::MAX));
    (counted, move || calls.load(Ordering::Relaxed))
}

#[test]
fn nothing_runs_before_an_action_and_first_stops_early() {
    let (numbers, calls) = counted(MANY_ROWS);
    let unused = pipeline!(numbers.sort_by(_.value).limit(3)).cache();
    assert_eq!((unused.explain_string().is_empty(), calls()), (false, 0));
    assert_eq!(with_threads(8, || numbers.first()).unwrap(), Some(0));
    assert!(calls() <= 8192, "{} rows were read for one", calls());
}

#[test]
fn a_cache_is_computed_once_even_by_actions_that_share_a_pool() {
    let (numbers, calls) = counted(MANY_ROWS);
    let cached = pipeline!(numbers.filter(_ % 3 == 0).sort_by(desc(_.value))).cache();
    let firsts: Vec<_> =
        with_threads(4, || (0..16).into_par_iter().map(|_| cached.first().unwrap()).collect());
    assert_eq!(firsts, [Some(MANY_ROWS - 1); 16]);
    assert_eq!((cached.count().unwrap(), calls()), (MANY_ROWS.div_ceil(3), MANY_ROWS));
}

#[test]
fn like_matches_as_sql_does() {
    fn model(text: &[char], pattern: &[char]) -> bool {
        match pattern {
            [] => text.is_empty(),
            ['%', rest @ ..] => (0..=text.len()).any(|skip| model(&text[skip..], rest)),
            ['_', rest @ ..] => !text.is_empty() && model(&text[1..], rest),
            ['\\', literal, rest @ ..] | [literal, rest @ ..] => {
                text.first() == Some(literal) && model(&text[1..], rest)
            }
        }
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let mut random = |letters: &[char], most| {
        (0..rng.usize(..most)).map(|_| letters[rng.usize(..letters.len())]).collect::<Vec<_>>()
    };
    for round in 0..40_000 {
        let text =
            random(&['a', 'a', 'b', 'b', 'é', '%', '\\'], if round % 4 == 0 { 80 } else { 8 });
        let pattern = random(
            &['a', 'b', 'é', '%', '%', '%', '_', '\\'][..if round % 2 == 0 { 6 } else { 8 }],
            7,
        );
        let (as_text, as_pattern) = (String::from_iter(&text), String::from_iter(&pattern));
        assert_eq!(
            as_text.like(&as_pattern),
            model(&text, &pattern),
            "{as_text} like {as_pattern}"
        );
    }
}
