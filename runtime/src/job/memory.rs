//! The memory limit, and how it is shared out.
//!
//! Whatever can change a result, such as an operator's algorithm or the length of a batch, follows
//! from the limit and the data alone. What else is running decides only where a held batch waits,
//! how many threads work, and when an action gets the memory that it has [reserved](Memory::reserve).

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::budget::Budget;
use super::limit::configured_limit;
use super::{Caller, Context, allocator};
use crate::Result;
use crate::scheduler::lock;

const MIB: usize = 1 << 20;
/// About what a thread uses for pages and batches on their way, whatever it is working on.
const THREAD_BYTES: usize = 8 * MIB;

/// A smaller reservation takes longer to count than its operator takes to run.
const LEAST_RESERVED_BYTES: usize = 32 * 1024;

static PROCESS: Mutex<Option<Arc<Memory>>> = Mutex::new(None);

thread_local! {
    /// Spares the lock, which every thread would take for each batch.
    static OF_PROCESS: RefCell<Option<Arc<Memory>>> = const { RefCell::new(None) };
}

/// Sets how many bytes the engine may use for the actions that start from now on, in place of
/// `FUSELINE_MEMORY_LIMIT` or the default, which is 60% of the machine's or the container's memory.
///
/// Past it, operators spill to disk. What you ask to keep is not counted: the rows that `collect`
/// returns, `cache`, and a dataset made from a `Vec`.
pub fn set_memory_limit(bytes: usize) {
    if let Some(earlier) = lock(&PROCESS).replace(Arc::new(Memory::new(bytes))) {
        earlier.is_replaced.store(true, Relaxed);
    }
}

#[derive(Debug)]
pub(crate) struct Memory {
    limit: usize,
    /// Whether it was the process's, and that has since been given another limit.
    is_replaced: AtomicBool,
    /// What cannot go to disk: hash tables, rows that are being sorted, and results that are being read.
    working: Budget,
    /// Bytes of batches that wait in memory, and could as well have waited on disk.
    held: AtomicUsize,
    /// How many operators have something on disk.
    spilling: AtomicUsize,
    /// Bytes that have been given back while spilling, since the allocator was last trimmed.
    untrimmed: AtomicUsize,
}

impl Memory {
    pub(super) fn new(limit: usize) -> Memory {
        let [held, spilling, untrimmed] = [0; 3].map(AtomicUsize::new);
        Memory {
            limit,
            is_replaced: false.into(),
            working: Budget::new(limit),
            held,
            spilling,
            untrimmed,
        }
    }

    /// The current job's memory, or else the process's.
    pub(crate) fn current() -> Result<Arc<Memory>> {
        if let Some(memory) = Context::with(|context| context.job.as_ref()?.memory.clone()) {
            return Ok(memory);
        }
        let is_set = |memory: &Arc<Memory>| !memory.is_replaced.load(Relaxed);
        let known = OF_PROCESS.try_with(|known| known.borrow().clone().filter(is_set));
        if let Ok(Some(memory)) = known {
            return Ok(memory);
        }
        let memory = match &mut *lock(&PROCESS) {
            Some(memory) => memory.clone(),
            unset => unset.insert(Arc::new(Memory::new(configured_limit()?))).clone(),
        };
        let _ = OF_PROCESS.try_with(|known| known.replace(Some(memory.clone())));
        Ok(memory)
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    fn operator_bytes(&self) -> usize {
        self.limit / 5 * 3
    }

    /// Whether one operator may work on this many bytes at once.
    pub(crate) fn allows(&self, working_bytes: usize) -> bool {
        let sharers = Context::with(|context| context.sharers);
        working_bytes <= sharers.map_or(self.operator_bytes(), |tasks| self.share_of(tasks))
    }

    /// How much each of an operator's `tasks` may work on, even if all of them run at once.
    pub(crate) fn share_of(&self, tasks: usize) -> usize {
        (self.operator_bytes() / tasks).max(self.task_bytes())
    }

    /// How much each task works on, when the whole does not fit.
    pub(crate) fn task_bytes(&self) -> usize {
        (self.limit / 64).clamp((self.limit / 4).clamp(MIB / 4, 128 * MIB), 256 * MIB)
    }

    /// How much a task gathers of rows that stream through it, even if every thread does the same.
    pub(crate) fn buffer_bytes(&self) -> usize {
        (self.task_bytes() / 2).min((self.limit / 64).max(THREAD_BYTES))
    }

    /// The size past which a batch takes no more rows.
    pub(crate) fn batch_bytes(&self) -> usize {
        (self.limit / 64).clamp(MIB, 32 * MIB)
    }

    /// Only as many tasks run as have room. While anything is on disk, each needs much more.
    pub(crate) fn most_threads(&self) -> usize {
        let is_short =
            self.spilling.load(Relaxed) > 0 || self.working.total() > self.operator_bytes();
        let each = if is_short { 2 * self.task_bytes() } else { 0 };
        (self.limit / each.max(4 * THREAD_BYTES)).max(2)
    }

    /// Counts `bytes` as held, unless the held batches would then pass `1 / share` of the limit, or
    /// all that is counted would pass the limit.
    pub(crate) fn try_hold(self: &Arc<Memory>, bytes: usize, share: usize) -> Option<Holding> {
        let held = self.held.fetch_add(bytes, Relaxed) + bytes;
        let holding = Holding { memory: self.clone(), bytes, files: 0 };
        (held <= self.limit / share && held + self.working.total() <= self.limit).then_some(holding)
    }

    pub(crate) fn start_spilling(self: &Arc<Memory>) -> Holding {
        self.spilling.fetch_add(1, Relaxed);
        Holding { memory: self.clone(), bytes: 0, files: 1 }
    }

    /// Takes `bytes` to work in. If other actions leave no room, it waits for them.
    pub(crate) fn reserve(self: &Arc<Memory>, bytes: usize) -> Result<Reservation> {
        let mut reservation = Reservation { memory: self.clone(), caller: None, bytes: 0 };
        if bytes >= LEAST_RESERVED_BYTES {
            reservation.grow_to(bytes)?;
        }
        Ok(reservation)
    }

    /// Takes what this many threads need before any operator has asked for more.
    pub(crate) fn reserve_threads(self: &Arc<Memory>, threads: usize) -> Result<Reservation> {
        self.reserve(threads * THREAD_BYTES.min(self.limit / 16))
    }

    /// Whether that could matter, even for hundreds of concurrent actions.
    pub(crate) fn counts_threads(&self) -> bool {
        self.limit / THREAD_BYTES < 512
    }

    /// What this thread's action has reserved.
    pub(crate) fn reserved(&self) -> usize {
        if self.working.total() == 0 { 0 } else { self.working.of(&Caller::current()) }
    }

    /// Whether this thread's action must let go of something before another operator can have its share.
    pub(crate) fn is_crowded(&self) -> bool {
        self.reserved() > self.operator_bytes() / 2
    }

    /// Now and then it has the allocator give back what has been freed, if memory is short.
    fn note_freed(&self, bytes: usize) {
        let is_short = self.spilling.load(Relaxed) > 0 || self.working.has_waiters();
        if is_short && self.untrimmed.fetch_add(bytes, Relaxed) > (self.limit / 2).max(32 * MIB) {
            self.untrimmed.store(0, Relaxed);
            allocator::trim();
        }
    }
}

/// Counts a held batch, or a spill file, until it is dropped.
pub(crate) struct Holding {
    memory: Arc<Memory>,
    bytes: usize,
    files: usize,
}

impl Holding {
    /// Says that a batch of this size has passed through memory, to or from the spill file.
    pub(crate) fn note_transfer(&self, bytes: usize) {
        self.memory.note_freed(bytes);
    }
}

impl Drop for Holding {
    fn drop(&mut self) {
        self.memory.held.fetch_sub(self.bytes, Relaxed);
        self.memory.spilling.fetch_sub(self.files, Relaxed);
    }
}

/// Working memory, which is given back when this is dropped.
pub(crate) struct Reservation {
    memory: Arc<Memory>,
    /// Whose account has it, once there is any.
    caller: Option<Arc<Caller>>,
    bytes: usize,
}

impl Reservation {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// It may have to wait.
    fn grow_to(&mut self, bytes: usize) -> Result<()> {
        let caller = self.caller.get_or_insert_with(Caller::current);
        self.memory.working.take(caller, bytes - self.bytes).map(|()| self.bytes = bytes)
    }

    /// Keeps up with something that is growing, in steps that seldom take the budget's lock. What is
    /// smaller than a step counts as a part of what any thread needs.
    pub(crate) fn cover(&mut self, bytes: usize) -> Result<()> {
        if bytes > self.bytes.max(MIB) { self.grow_to(bytes.next_multiple_of(MIB)) } else { Ok(()) }
    }

    pub(crate) fn shrink_to(&mut self, bytes: usize) {
        if let Some(caller) = self.caller.as_ref().filter(|_| bytes < self.bytes) {
            self.memory.note_freed(self.bytes - bytes);
            self.memory.working.give_back(caller, self.bytes - bytes);
            self.bytes = bytes;
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}
