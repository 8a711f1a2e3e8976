//! What several test modules need.

use std::fmt::Debug;

use fuseline::Job;
use fuseline::prelude::*;

/// Small enough that a few tens of thousands of rows spill.
const TINY_LIMIT: usize = 256 << 10;

pub fn with_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}

pub fn under_tiny_limit<R: Send>(actions: impl FnOnce() -> R + Send) -> R {
    with_threads(3, || Job::new().memory_limit(TINY_LIMIT).run(actions))
}

/// As text, in which NaN equals itself.
fn lines<T: Debug>(rows: &[T]) -> Vec<String> {
    rows.iter().map(|row| format!("{row:?}")).collect()
}

#[track_caller]
fn assert_same_lines(found: &[String], expected: &[String], setting: &str) {
    if let Some(at) = found.iter().zip(expected).position(|(found, expected)| found != expected) {
        panic!("{setting}, row {at} is {}, not {}", found[at], expected[at]);
    }
    assert_eq!(found.len(), expected.len(), "{setting}, the number of rows");
}

#[track_caller]
fn assert_always<T: Encoder + Debug>(
    rows: &Dataset<T>,
    expected: &[T],
    arrange: fn(&mut [String]),
) {
    let arranged = |rows: &[T]| {
        let mut lines = lines(rows);
        arrange(&mut lines);
        lines
    };
    let (found, expected) = (|| arranged(&rows.collect().unwrap()), arranged(expected));
    assert_same_lines(&found(), &expected, "in memory");
    assert_same_lines(&under_tiny_limit(found), &expected, "under a tiny limit");
}

/// In memory and under a tiny limit, the rows are these, in this order.
#[track_caller]
pub fn assert_rows<T: Encoder + Debug>(rows: &Dataset<T>, expected: &[T]) {
    assert_always(rows, expected, |_| ());
}

/// The same, for a result whose order is not promised.
#[track_caller]
pub fn assert_rows_in_any_order<T: Encoder + Debug>(rows: &Dataset<T>, expected: &[T]) {
    assert_always(rows, expected, <[String]>::sort_unstable);
}

/// Fails unless a tiny limit sends some of the plan's rows to disk.
#[track_caller]
pub fn assert_spills<T>(rows: &Dataset<T>) {
    let plan = under_tiny_limit(|| rows.explain_analyze_string().unwrap());
    assert!(plan.contains("bytes spilled"), "nothing was spilled:\n{plan}");
}
