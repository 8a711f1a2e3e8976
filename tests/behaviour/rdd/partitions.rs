//! Where rows go, and when they need not move.

use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use super::{exchanges, plan_lines, sorted};

fn pairs() -> Dataset<(i64, i64)> {
    Dataset::range(0..100).key_by(|n| n % 10)
}

fn add(a: i64, b: i64) -> i64 {
    a + b
}

#[test]
fn explain_shows_one_loop_up_to_the_exchange() {
    let sums = pairs().filter(|pair| pair.1 > 3).reduce_by_key(add).with_partitions(4);
    let expected = [
        "Row loop: map_values",
        "Row loop: reduce_by_key",
        "Exchange: hash of the key, into 4 partitions",
        "Row loop: key_by -> filter -> reduce_by_key, partial",
        "Range 0..100",
    ];
    assert_eq!(plan_lines(&sums.map_values(|sum| sum + 1)), expected);
}

#[test]
fn a_count_adds_no_second_exchange() {
    let by_key = pairs().group_by(|pair| pair.0);
    assert_eq!(exchanges(&pairs().group_by_key().with_partitions(2).with_partitions(3)), (1, 0));
    assert_eq!(exchanges(&pairs().distinct().with_partitions(2)), (1, 0));
    assert_eq!(exchanges(&pairs().repartition(9).with_partitions(2)), (1, 0));
    assert_eq!(exchanges(&pairs().sort_by(|pair| pair.1).with_partitions(2)), (1, 0));
    assert_eq!(exchanges(&by_key.map_groups(|key, _| key).with_partitions(2)), (1, 0));
    assert_eq!(exchanges(&pairs().left_outer_join(&pairs()).with_partitions(2)), (2, 0));
}

#[test]
fn pairs_that_are_placed_by_key_are_not_exchanged_again() -> Result<()> {
    let hashed = pairs().partition_by(Partitioner::hash(4));
    let kept = hashed.map_values(|n| n + 1).filter(|pair| pair.1 > 0).cache();
    assert_eq!(exchanges(&kept.reduce_by_key(add)), (1, 1));
    assert_eq!(exchanges(&kept.group_by_key().with_partitions(4)), (1, 1));
    assert_eq!(exchanges(&kept.group_by_key().with_partitions(5)), (2, 0));
    assert_eq!(exchanges(&kept.join(&hashed).reduce_by_key(|a, _| a)), (2, 3));
    assert_eq!(exchanges(&kept.cogroup(&pairs())), (2, 1));
    assert_eq!(exchanges(&hashed.map(|pair| pair).reduce_by_key(add)), (2, 0));
    assert_eq!(exchanges(&pairs().reduce_by_key(add).group_by_key()), (1, 1));

    // A custom partitioner is called for each row that is exchanged, so its calls show the skip.
    static CALLS: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
    let counted = Partitioner::custom(3, |&key: &i64| {
        CALLS.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        key as usize
    });
    let sums = pairs().partition_by(counted.clone()).reduce_by_key(add);
    let joined = sums.join(&pairs().partition_by(counted)).keys().glom().collect()?;
    assert_eq!(CALLS.load(std::sync::atomic::Ordering::Relaxed), 200);
    assert!((0..).zip(&joined).all(|(at, keys)| keys.iter().all(|key| key % 3 == at)));
    assert_eq!(joined.concat().len(), 100);
    Ok(())
}

#[test]
fn sides_whose_counts_come_from_their_data_still_meet() -> Result<()> {
    let sums = |rows| Dataset::range(0..rows).key_by(|n| n % 50).reduce_by_key(|a, _| a);
    let (small, large) = (sums(40), sums(70_000));
    assert!(small.num_partitions()? < large.num_partitions()?);
    assert_eq!(sorted(small.join(&large).collect()?), sorted((0..40).map(|n| (n, (n, n)))));
    Ok(())
}

#[test]
fn a_bad_argument_is_an_error_of_the_action() {
    let refused = [
        pairs().repartition(0),
        pairs().coalesce(0),
        pairs().with_partitions(usize::MAX),
        pairs().reduce_by_key(add).with_partitions(0),
        pairs().partition_by(Partitioner::hash(0)).reduce_by_key(add),
        pairs().repartition_and_sort_within_partitions(Partitioner::range(0)),
        pairs().sample(false, 1.5, 0),
        pairs().sample(true, f64::NAN, 0),
    ];
    for dataset in refused {
        assert_eq!(dataset.count().unwrap_err().kind(), ErrorKind::InvalidArgument);
        assert!(dataset.num_partitions().is_err());
    }
}

#[test]
fn ranges_reach_both_ends_of_the_integers() -> Result<()> {
    assert_eq!(Dataset::range(i64::MIN..i64::MAX).take(2)?, [i64::MIN, i64::MIN + 1]);
    assert_eq!(Dataset::range(i64::MAX - 2..i64::MAX).collect()?, [i64::MAX - 2, i64::MAX - 1]);
    assert!(Dataset::range(std::ops::Range { start: 5, end: 2 }).is_empty()?);
    assert!(Dataset::range(-5..70_000).collect()?.into_iter().eq(-5..70_000));
    Ok(())
}

#[test]
fn samples_have_the_right_size_and_follow_their_seed() -> Result<()> {
    let numbers = Dataset::range(0..20_000).with_partitions(4);
    let third = numbers.sample(false, 0.3, 1).collect()?;
    assert!((5700..6300).contains(&third.len()) && third.is_sorted_by(|a, b| a < b));
    assert_ne!(third, numbers.sample(false, 0.3, 2).collect()?);
    let repeated = numbers.sample(true, 2.0, 1);
    assert!((39_200..40_800).contains(&repeated.count()?));
    // A Poisson count of mean 2 is zero with probability e^-2, which leaves 17,293 of the rows.
    assert!((17_090..17_490).contains(&repeated.distinct().count()?));
    Ok(())
}

#[test]
fn an_outer_joins_unmatched_rows_are_right_even_if_its_matches_go_unread() -> Result<()> {
    let large = Dataset::range(0..70_000).key_by(|&n| n);
    let small = Dataset::from(vec![(69_999, true), (-1, true)]);
    let keys = large.right_outer_join(&small).keys();
    let last = keys.num_partitions()? - 1;
    let unread =
        keys.map_partitions_with_index(move |at, rows| rows.take(9 * usize::from(at == last)));
    assert_eq!(unread.collect()?, [-1]);
    assert_eq!(keys.coalesce(2).union(&keys).repartition(2).take_ordered(3)?, [-1, -1, 69_999]);
    Ok(())
}

#[test]
fn methods_and_pipelines_mix() -> Result<()> {
    let large = pipeline!(pairs().repartition(4).filter(_.1 >= 90).map((_.0 % 2, _.1)));
    let sums = large.reduce_by_key(add);
    assert_eq!(pipeline!(sums.sort_by(_.0).map(_.1)).collect()?, [470, 475]);
    Ok(())
}
