//! A loop that caches each round holds the rows of a few rounds, however many it runs.
//!
//! It counts the process's allocations, so it has a binary to itself, and one test.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use fuseline::prelude::*;

struct Counting;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: `alloc` had the pointer from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const ROWS: i64 = 100_000;
const ROUND_BYTES: usize = ROWS as usize * size_of::<i64>();

/// The most bytes that the loop held at once, and those that its last dataset holds.
fn bytes_of(rounds: i64, acts_each_round: bool) -> [usize; 2] {
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    let mut rows: Dataset<i64> = (0..ROWS).collect();
    for _ in 0..rounds {
        rows = pipeline!(rows.map(_.value + 1)).cache();
        if acts_each_round {
            assert_eq!(rows.count().unwrap(), ROWS as usize);
        }
    }
    let is_right = || rows.collect().unwrap().into_iter().eq(rounds..rounds + ROWS);
    assert!(is_right());
    let bytes = [&PEAK, &HELD].map(|bytes| bytes.load(Relaxed).saturating_sub(before));
    rows.unpersist();
    assert!(is_right());
    bytes
}

#[test]
fn memory_stays_flat() {
    for acts_each_round in [true, false] {
        let (few, many) = (bytes_of(5, acts_each_round), bytes_of(45, acts_each_round));
        assert!(many[1] >= ROUND_BYTES, "the allocator does not see the rows");
        for (few, many) in few.into_iter().zip(many) {
            assert!(many < few + 4 * ROUND_BYTES, "{few} bytes grew to {many}, {acts_each_round}");
        }
    }
}
