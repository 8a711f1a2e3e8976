//! Memory for pages. Each thread keeps a little of it, because a fresh block costs more in page
//! faults than decoding what is put in it.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arrow_buffer::{Buffer, MutableBuffer};

use crate::job::Memory;

/// The most that a thread keeps for later.
const KEPT_BYTES: usize = 8 << 20;
const KEPT_BLOCKS: usize = 64;
/// All threads together keep at most this fraction of the memory limit.
const KEPT_SHARE: usize = 8;

/// How many threads keep blocks.
static KEEPERS: AtomicUsize = AtomicUsize::new(0);
/// The limit under which a page was last read. A block may be freed anywhere, far from its job.
static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);

/// The blocks that were freed last are at the back, and the likeliest to be in cache.
struct Spare(RefCell<VecDeque<MutableBuffer>>);

impl Drop for Spare {
    fn drop(&mut self) {
        KEEPERS.fetch_sub(1, Relaxed);
    }
}

thread_local! {
    static SPARE: Spare = {
        KEEPERS.fetch_add(1, Relaxed);
        Spare(RefCell::default())
    };
}

pub(super) fn keep_within(memory: &Memory) {
    LIMIT.store(memory.limit(), Relaxed);
}

/// A buffer of `len` bytes, aligned for any number. `fill` must write all of them.
pub(super) fn filled<E>(
    len: usize,
    fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
) -> Result<Buffer, E> {
    let mut block = Block::of_at_least(len);
    let bytes = &mut block.0.as_slice_mut()[..len];
    fill(bytes)?;
    let start = NonNull::from(bytes).cast();
    // SAFETY: the block has `len` initialized bytes at `start`, which stay in place when it moves,
    // and which nothing else touches until the buffer drops it.
    Ok(unsafe { Buffer::from_custom_allocation(start, len, Arc::new(block)) })
}

struct Block(MutableBuffer);

impl Block {
    fn of_at_least(len: usize) -> Block {
        // Four sizes to each doubling, and the next will do, so that a block wastes about a third at most.
        let size = len.next_multiple_of((len.next_power_of_two() / 8).max(64));
        let spare = SPARE.with(|Spare(spare)| {
            let mut spare = spare.borrow_mut();
            let at =
                spare.iter().rposition(|block| (size..=size + size / 4).contains(&block.len()))?;
            spare.remove(at)
        });
        // These zeros come from the system untouched, so a damaged size costs no memory.
        Block(spare.unwrap_or_else(|| vec![0u128; size / 16].into()))
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        let block = std::mem::take(&mut self.0);
        if block.len() > KEPT_BYTES / 2 {
            return;
        }
        // A thread that is ending has no use for it.
        let _ = SPARE.try_with(|Spare(spare)| {
            let most = KEPT_BYTES.min(LIMIT.load(Relaxed) / KEPT_SHARE / KEEPERS.load(Relaxed));
            let mut spare = spare.borrow_mut();
            spare.push_back(block);
            let mut kept: usize = spare.iter().map(MutableBuffer::len).sum();
            while kept > most || spare.len() > KEPT_BLOCKS {
                kept -= spare.pop_front().map_or(0, |oldest| oldest.len());
            }
        });
    }
}
