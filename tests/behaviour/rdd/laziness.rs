//! When closures run, how often, and what becomes of their failures.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier};

use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use crate::support::with_threads;

/// Numbers, and how many of them have been computed.
fn counted(rows: i64) -> (Dataset<i64>, impl Fn() -> usize) {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let numbers = Dataset::range(0..rows).map(move |n| {
        counter.fetch_add(1, Ordering::Relaxed);
        n
    });
    (numbers, move || calls.load(Ordering::Relaxed))
}

#[test]
fn nothing_runs_before_an_action() -> Result<()> {
    let (numbers, calls) = counted(10);
    let groups =
        numbers.zip_with_index().sort_by_key(true).group_by_key().with_partitions(2).cache();
    assert!(groups.explain_string().contains("Cache in memory"));
    assert_eq!((groups.num_partitions()?, calls()), (2, 0));
    assert_eq!((groups.count()?, calls()), (10, 10));
    Ok(())
}

#[test]
fn persisted_rows_are_computed_once_until_they_are_freed() -> Result<()> {
    const ROWS: usize = 70_000;
    for level in [StorageLevel::MemoryOnly, StorageLevel::MemoryAndDisk, StorageLevel::DiskOnly] {
        let (numbers, calls) = counted(ROWS as i64);
        let row = |n: i64| (n, format!("a string that is not inlined: {n}"));
        let kept = numbers.map(row).persist(level);
        let start = Barrier::new(3);
        std::thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| {
                    start.wait();
                    assert_eq!(kept.count().unwrap(), ROWS);
                });
            }
        });
        assert!(kept.collect()?.into_iter().eq((0..ROWS as i64).map(row)));
        assert_eq!(calls(), ROWS, "{level:?}");

        let mut reading = kept.keys().to_local_iterator()?;
        kept.unpersist();
        assert_eq!(reading.nth(ROWS - 1).transpose()?, Some(ROWS as i64 - 1));
        assert_eq!((kept.count()?, kept.count()?, calls()), (ROWS, ROWS, 3 * ROWS));
    }
    Ok(())
}

#[test]
fn narrow_steps_do_not_encode_their_rows() -> Result<()> {
    #[derive(Encoder)]
    struct Marked {
        n: i64,
        /// Lost whenever the row is encoded.
        #[encoder(skip)]
        mark: i64,
    }
    let marked = Dataset::range(0..10).map(|n| Marked { n, mark: 1 }).filter(|row| row.n < 8);
    let passed = marked.union(&marked).coalesce(1).flat_map(Some).map_partitions(|rows| rows);
    let marks = |rows: &Dataset<Marked>| {
        rows.key_by(|_| true).aggregate_by_key(0, |sum, row| sum + row.mark, |a, b| a + b).collect()
    };
    assert_eq!(marks(&passed)?, [(true, 16)]);
    assert_eq!(marks(&passed.cache())?, [(true, 0)]);
    Ok(())
}

#[test]
fn early_actions_leave_most_rows_uncomputed() -> Result<()> {
    let (numbers, calls) = counted(i64::MAX);
    assert!(!numbers.is_empty()?);
    assert_eq!(numbers.flat_map(|n| n..).take(3)?, [0, 1, 2]);
    assert_eq!(numbers.to_local_iterator()?.nth(5).transpose()?, Some(5));
    assert!(calls() < 100_000);
    Ok(())
}

#[test]
fn the_earliest_failure_is_reported_and_only_if_its_row_is_needed() -> Result<()> {
    let check = |n: i64| if n % 30_000 == 29_999 { Err(format!("bad {n}")) } else { Ok(n) };
    let numbers = Dataset::range(0..200_000).try_map(check);
    assert_eq!(numbers.limit(29_999).count()?, 29_999);
    assert_eq!(numbers.to_local_iterator()?.count(), 30_000);
    let sums = numbers.map_partitions(|rows| [rows.sum::<i64>()]);
    let errors = with_threads(4, || {
        [
            numbers.take(30_000).unwrap_err(),
            numbers.key_by(|n| n % 3).reduce_by_key(|a, b| a + b).count().unwrap_err(),
            sums.first().unwrap_err(),
            numbers.for_each_partition(|rows| rows.for_each(drop)).unwrap_err(),
            numbers.persist(StorageLevel::DiskOnly).count().unwrap_err(),
            Dataset::range(0..200_000).try_for_each(|n| check(n).map(drop)).unwrap_err(),
        ]
    });
    for error in errors {
        assert_eq!((error.kind(), error.to_string()), (ErrorKind::External, "bad 29999".into()));
    }
    Ok(())
}

#[test]
fn a_panic_reaches_the_caller_and_leaves_no_output() -> Result<()> {
    let numbers = Dataset::range(0..70_000).map(|n| if n < 69_000 { n } else { panic!("late") });
    let (folder, kept) = (tempfile::tempdir()?, numbers.cache());
    for _ in 0..2 {
        let save =
            std::panic::AssertUnwindSafe(|| kept.save_as_text_file(folder.path().join("out")));
        assert_eq!(std::panic::catch_unwind(save).unwrap_err().downcast_ref(), Some(&"late"));
    }
    assert_eq!(std::fs::read_dir(&folder)?.count(), 0);
    Ok(())
}

#[test]
fn tuples_are_saved_as_spark_writes_them() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (good, bad) = (folder.path().join("good"), folder.path().join("bad"));
    Dataset::from(vec![("Fès".to_owned(), 2.0)]).save_as_text_file(&good)?;
    assert_eq!(read::text(&good).load::<String>()?.collect()?, ["(Fès,2.0)"]);
    assert!(Dataset::from(vec![Some(1), None]).save_as_text_file(&bad).is_err() && !bad.exists());
    Ok(())
}
