//! Inside other programs: lazy Arrow input and output, and actions that are awaited.

#[cfg(feature = "async")]
mod awaited;
#[cfg(feature = "ffi")]
mod c_streams;
mod lazy_input;
mod lazy_output;

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use fuseline::arrow::array::RecordBatch;
use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::array::types::Int64Type;
use fuseline::prelude::*;

/// Only a test that would otherwise hang waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn numbers_of(batch: &RecordBatch) -> Vec<i64> {
    batch.column(0).as_primitive::<Int64Type>().values().to_vec()
}

/// Watches the closure of a dataset that would take centuries to compute.
struct Endless {
    computed: Arc<AtomicUsize>,
    has_begun: Receiver<()>,
}

impl Endless {
    fn new() -> (Dataset<i64>, Endless) {
        let (computed, (begin, has_begun)) = (Arc::new(AtomicUsize::new(0)), channel());
        let count = computed.clone();
        let numbers = Dataset::range(0..i64::MAX).map(move |number| {
            if count.fetch_add(1, SeqCst) == 0 {
                begin.send(()).unwrap();
            }
            number
        });
        (numbers, Endless { computed, has_begun })
    }

    /// How many rows were computed, once the dataset and its action have let go of the closure.
    fn stopped(self) -> usize {
        let ending =
            std::iter::repeat_with(|| self.has_begun.recv_timeout(PATIENCE)).find_map(Result::err);
        assert_eq!(ending, Some(std::sync::mpsc::RecvTimeoutError::Disconnected));
        self.computed.load(SeqCst)
    }
}

/// The same rows, unless the two that are `meeting` are not computed at the same time.
fn in_parallel(numbers: &Dataset<i64>, meeting: [i64; 2]) -> Dataset<i64> {
    let (arrivals, arrived) = (Mutex::new(0), Condvar::new());
    numbers.map(move |number| {
        if meeting.contains(&number) {
            let mut count = arrivals.lock().unwrap();
            *count += 1;
            arrived.notify_all();
            let waited = arrived.wait_timeout_while(count, PATIENCE, |count| *count < 2).unwrap().1;
            assert!(!waited.timed_out(), "only one thread is at work");
        }
        number
    })
}

/// Plans of each kind that treats its partitions in a way of its own, and their rows.
fn random_plan(random: &mut fastrand::Rng) -> (Dataset<i64>, Vec<i64>) {
    let (rows, step) = (random.i64(0..120_000), random.i64(1..40_000));
    let (numbers, all) = (Dataset::range(0..rows), 0..rows);
    match random.u8(0..5) {
        0 => (numbers, all.collect()),
        1 => (
            pipeline!(numbers.filter(_.value % step == 1)),
            all.filter(|n| n % step == 1).collect(),
        ),
        2 => (pipeline!(numbers.sort_by(desc(_.value))), all.rev().collect()),
        3 => (numbers.limit(step as usize), all.take(step as usize).collect()),
        _ => {
            let shared = numbers.map(|number| number + 1);
            (shared.union(&shared), (1..=rows).chain(1..=rows).collect())
        }
    }
}
