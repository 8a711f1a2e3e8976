//! The memory of an arena, which is kept for the next result when its own has been dropped.
//!
//! The system clears every page that it hands out, and that takes a third of the time of a join with
//! a large result. A spare chunk is marked as free, so the system takes it back if it runs short.

use std::ptr::NonNull;
use std::sync::Mutex;

use super::pages::{HUGE_PAGE, large_vec, offer_back};
use crate::job::Memory;
use crate::scheduler::lock;

/// A chunk is freed with the last of its arrays, so it must not be much larger.
pub(super) const CHUNK_BYTES: usize = 16 << 20;
/// Spare chunks take at most one part in this many of the memory limit.
const SPARE_SHARE: usize = 8;

static SPARE: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());

/// `CHUNK_BYTES` of uninitialized memory from `start`, which is aligned to a huge page.
pub(super) struct Chunk {
    /// Only its spare capacity is used, and only through `start`.
    memory: Vec<u8>,
    pub(super) start: NonNull<u8>,
    most_spare: usize,
}

// SAFETY: each part of a chunk is written once, by the arena's owner, before anybody can read it.
unsafe impl Send for Chunk {}
// SAFETY: as above.
unsafe impl Sync for Chunk {}

impl Chunk {
    pub(super) fn new() -> Chunk {
        let spare = lock(&SPARE).pop();
        let mut memory = spare.unwrap_or_else(|| large_vec(CHUNK_BYTES + HUGE_PAGE));
        let first = memory.as_mut_ptr();
        let start = first.wrapping_add(first.addr().wrapping_neg() % HUGE_PAGE);
        let start = NonNull::new(start).expect("it lies in an allocation");
        let limit = Memory::current().map_or(0, |memory| memory.limit());
        Chunk { memory, start, most_spare: limit / SPARE_SHARE / CHUNK_BYTES }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        let mut spare = lock(&SPARE);
        // SAFETY: the range is the chunk's own, and whoever takes it next writes before reading.
        if spare.len() < self.most_spare && unsafe { offer_back(self.start.as_ptr(), CHUNK_BYTES) }
        {
            spare.push(std::mem::take(&mut self.memory));
        }
    }
}
