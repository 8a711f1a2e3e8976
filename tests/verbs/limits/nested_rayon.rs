//! A closure that uses rayon makes its thread steal other jobs, and those may need the rows that it is
//! computing.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use fuseline::prelude::*;
use rayon::prelude::*;

use super::ends;
use crate::support::with_threads;

const POOLS: [usize; 3] = [1, 2, 16];
const LEVELS: [StorageLevel; 3] =
    [StorageLevel::MemoryOnly, StorageLevel::MemoryAndDisk, StorageLevel::DiskOnly];
const ROWS: i64 = 24;

/// Doubles a number, and on the way waits for jobs of the pool.
fn doubled(value: i64) -> i64 {
    let slowly = |_| {
        std::thread::sleep(Duration::from_micros(300));
        value
    };
    rayon::yield_now();
    (0..2).into_par_iter().map(slowly).sum()
}

fn nested() -> Dataset<i64> {
    Dataset::range(0..ROWS).with_partitions(4).map(doubled)
}

fn check(rows: &Dataset<i64>) {
    assert!(rows.collect().unwrap().into_iter().eq((0..ROWS).map(|value| 2 * value)));
}

#[test]
fn actions_on_one_cache_are_tasks_of_the_pool_that_its_closure_uses() {
    ends(|| {
        for (threads, level) in
            POOLS.into_iter().flat_map(|threads| LEVELS.map(|level| (threads, level)))
        {
            let kept = nested().persist(level);
            with_threads(threads, || (0..12).into_par_iter().for_each(|_| check(&kept)));
            let kept = nested().persist(level);
            with_threads(threads, || {
                rayon::scope(|scope| (0..12).for_each(|_| scope.spawn(|_| check(&kept))))
            });
        }
    });
}

#[test]
fn the_first_action_is_called_from_outside_the_pool() {
    ends(|| {
        for threads in POOLS {
            let pool =
                Arc::new(rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
            let (own, (started, has_started)) = (pool.clone(), std::sync::mpsc::channel());
            let rows = Dataset::range(0..ROWS).map(move |value| {
                let _ = started.send(());
                own.install(|| doubled(value))
            });
            let kept = rows.cache();
            std::thread::scope(|scope| {
                scope.spawn(|| check(&kept));
                has_started.recv().unwrap();
                pool.broadcast(|_| check(&kept));
            });
        }
    });
}

#[test]
fn all_actions_get_the_same_rows_even_if_two_had_to_compute_them() {
    ends(|| {
        for threads in POOLS {
            let next = AtomicUsize::new(0);
            let kept = nested().map(move |_| next.fetch_add(1, Relaxed) as i64).cache();
            let read = |_| kept.collect().unwrap();
            let all: Vec<Vec<i64>> =
                with_threads(threads, || (0..12).into_par_iter().map(read).collect());
            assert!(all.iter().all(|rows| *rows == all[0]));
        }
    });
}

#[test]
fn a_slow_closure_that_does_not_use_rayon_runs_once() {
    for threads in POOLS {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let slow = Dataset::range(0..ROWS).map(move |value| {
            counter.fetch_add(1, Relaxed);
            std::thread::sleep(Duration::from_millis(10));
            2 * value
        });
        let kept = slow.cache();
        with_threads(threads, || (0..12).into_par_iter().for_each(|_| check(&kept)));
        assert_eq!(calls.load(Relaxed), ROWS as usize);
    }
}

#[test]
fn a_step_that_is_used_twice_may_use_rayon() {
    ends(|| {
        for threads in POOLS {
            let rows = nested();
            let both = rows.union(&rows);
            let total = with_threads(threads, || both.reduce(|a, b| a + b).unwrap());
            assert_eq!(total, Some(2 * ROWS * (ROWS - 1)));
        }
    });
}
