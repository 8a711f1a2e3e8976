//! Hands an action's rows to a consumer in order, while the pool computes a bounded distance ahead.
//!
//! No thread ever waits for the consumer. A helper pulls one chunk at a time from the earliest
//! partition that has room, and goes back to the pool when none has. Taking a chunk makes room, and
//! recruits helpers again. The consumer pulls the first partition itself if nobody else does, so a
//! busy pool only slows it down.

use std::any::Any;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::task::Waker;
use std::time::Duration;

use crate::data::{BATCH_ROWS, Batch, Partition};
use crate::job::{Context, Detached, Holding, Memory};
use crate::scheduler::{self, lock};
use crate::{Error, Result, remote};

/// Enough for a whole partition of the usual size, since the next cannot be taken before it.
const MOST_ROWS_AHEAD: usize = 1 << 20;
/// The chunks that wait, of all consumers, have up to this fraction of the limit.
const SHARE_OF_LIMIT: usize = 8;
/// How often a blocked consumer looks whether it has been cancelled.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Consecutive items of a partition, and about how much they hold.
pub(crate) struct Chunk<T> {
    pub(crate) items: Vec<T>,
    pub(crate) rows: usize,
    pub(crate) bytes: usize,
}

type Pull<T> = Box<dyn Iterator<Item = Result<Chunk<T>>> + Send>;

/// A partition, in the form that its consumer wants.
pub struct Chunks<T> {
    /// Nothing while a thread is pulling it, and after its end.
    rest: Option<Pull<T>>,
    has_ended: bool,
    /// As for a [`Partition`].
    waits: bool,
    ready: VecDeque<(Chunk<T>, Option<Holding>)>,
    ready_rows: usize,
    ready_bytes: usize,
    /// It comes after the chunks that are ready.
    failure: Option<Failure>,
}

enum Failure {
    Error(Error),
    Panic(Box<dyn Any + Send>),
}

impl<T: 'static> Chunks<T> {
    pub(crate) fn new(
        waits: bool,
        chunks: impl Iterator<Item = Result<Chunk<T>>> + Send + 'static,
    ) -> Chunks<T> {
        Chunks { rest: Some(Box::new(chunks)), has_ended: false, waits, ..Chunks::ended(None) }
    }

    /// A chunk for each batch.
    pub(crate) fn of_batches(
        partition: Partition,
        convert: impl Fn(Batch) -> Result<Vec<T>> + Send + 'static,
    ) -> Chunks<T> {
        let chunk = move |batch: Result<Batch>| {
            let batch = batch?;
            // A few rows that a filter has kept must not keep all the others' strings alive.
            let batch = if batch.len < BATCH_ROWS / 4 { batch.trimmed() } else { batch };
            let (rows, bytes) = (batch.len, batch.estimated_bytes() + batch.overhead_bytes());
            Ok(Chunk { items: convert(batch)?, rows, bytes })
        };
        Chunks::new(partition.waits, partition.bounded().map(chunk))
    }

    fn ended(failure: Option<Failure>) -> Chunks<T> {
        let (ready, ready_rows, ready_bytes) = Default::default();
        Chunks {
            rest: None,
            has_ended: true,
            waits: false,
            ready,
            ready_rows,
            ready_bytes,
            failure,
        }
    }
}

type Open<T> = Box<dyn FnOnce() -> Result<Vec<Chunks<T>>> + Send>;

/// What a consumer is given: some items, an error, or the end.
pub(crate) type Next<T> = Option<Result<Vec<T>>>;

pub(crate) struct ReadAhead<T> {
    action: Detached,
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    /// Taken by the thread that opens the plan.
    open: Option<Open<T>>,
    is_open: bool,
    /// Those that the consumer has not passed, and how many it has.
    partitions: VecDeque<Chunks<T>>,
    passed: usize,
    /// A consumer that has taken little may want little more, so no partition runs further ahead.
    rows_taken: usize,
    most_bytes: usize,
    /// How many chunks wait although the limit had no room for them.
    uncounted: usize,
    threads: usize,
    helpers: usize,
    pulling: usize,
    is_consumer_blocked: bool,
    waker: Option<Waker>,
}

impl<T> State<T> {
    /// The earliest partition that a helper may pull now.
    fn runnable(&self) -> Option<usize> {
        if self.threads <= 1 || self.pulling >= self.threads {
            return None;
        }
        let mut earlier_have_ended = true;
        for (at, partition) in self.partitions.iter().enumerate().take(self.threads + 1) {
            if partition.failure.is_some() || partition.waits && !earlier_have_ended {
                break;
            }
            let has_room = self.uncounted == 0
                && partition.ready_rows <= self.rows_taken.min(MOST_ROWS_AHEAD)
                && partition.ready_bytes < self.most_bytes;
            if partition.rest.is_some() && (has_room || at == 0 && partition.ready.is_empty()) {
                return Some(at);
            }
            earlier_have_ended &= partition.has_ended;
        }
        None
    }

    /// Whether the consumer has nothing to take, and no thread is at work on that.
    fn is_stalled(&self) -> bool {
        let is_idle = |first: &Chunks<T>| first.ready.is_empty() && first.rest.is_some();
        self.open.is_some() || self.partitions.front().is_some_and(is_idle)
    }

    /// `None` if what comes next is not ready.
    fn take(&mut self) -> Option<Result<Option<Vec<T>>, Failure>> {
        while let Some(first) = self.partitions.front_mut() {
            if let Some((chunk, counted)) = first.ready.pop_front() {
                first.ready_rows -= chunk.rows;
                first.ready_bytes -= chunk.bytes;
                self.rows_taken = self.rows_taken.saturating_add(chunk.rows);
                self.uncounted -= usize::from(counted.is_none());
                return Some(Ok(Some(chunk.items)));
            }
            if let Some(failure) = first.failure.take() {
                return Some(Err(failure));
            }
            if !first.has_ended {
                return None;
            }
            self.partitions.pop_front();
            self.passed += 1;
        }
        self.is_open.then_some(Ok(None))
    }
}

type Locked<'a, T> = MutexGuard<'a, State<T>>;

impl<T: Send + 'static> ReadAhead<T> {
    /// Nothing runs until the first item is asked for.
    pub(crate) fn new(
        action: Detached,
        open: impl FnOnce() -> Result<Vec<Chunks<T>>> + Send + 'static,
    ) -> Arc<ReadAhead<T>> {
        let state = State {
            open: Some(Box::new(open)),
            is_open: false,
            partitions: VecDeque::new(),
            passed: 0,
            rows_taken: 0,
            most_bytes: 0,
            uncounted: 0,
            threads: 1,
            helpers: 0,
            pulling: 0,
            is_consumer_blocked: false,
            waker: None,
        };
        Arc::new(ReadAhead { action, state: Mutex::new(state), changed: Condvar::new() })
    }

    /// Waits for the next items. After an error, a panic or the end it must not be called again.
    pub(crate) fn next(self: &Arc<Self>) -> Next<T> {
        loop {
            // The consumer may itself be an action, of another job.
            if let Err(cancelled) = Context::check_job() {
                return Some(Err(cancelled));
            }
            match self.try_next() {
                Ok(next) => return next,
                Err(state) if state.is_stalled() => self.step(state),
                Err(mut state) => {
                    state.is_consumer_blocked = true;
                    drop(self.changed.wait_timeout(state, POLL_INTERVAL));
                }
            }
        }
    }

    fn try_next(self: &Arc<Self>) -> Result<Next<T>, Locked<'_, T>> {
        if let Err(cancelled) = self.action.check_cancelled() {
            return Ok(Some(Err(cancelled)));
        }
        let mut state = lock(&self.state);
        let Some(taken) = state.take() else {
            // One that stalls it is for the consumer to pull, who recruits then.
            if !state.is_stalled() {
                self.recruit(&mut state);
            }
            return Err(state);
        };
        if taken.is_ok() {
            self.recruit(&mut state);
        }
        drop(state);
        match taken {
            Ok(items) => Ok(items.map(Ok)),
            Err(Failure::Error(error)) => Ok(Some(Err(error))),
            Err(Failure::Panic(payload)) => {
                self.cancel();
                panic::resume_unwind(payload)
            }
        }
    }

    /// Helpers stop at their next batch, and the last of them frees what is left.
    pub(crate) fn cancel(&self) {
        self.action.cancel();
    }

    /// Does what a consumer that [is stalled](State::is_stalled) needs done.
    fn step(self: &Arc<Self>, mut state: Locked<'_, T>) {
        let Some(open) = state.open.take() else { return self.pull(state, 0) };
        drop(state);
        let opened = self.guarded(|| Ok((open()?, scheduler::threads(), Memory::current()?)));
        let mut state = lock(&self.state);
        match opened {
            Ok((partitions, threads, memory)) => {
                (state.partitions, state.threads) = (partitions.into(), threads);
                state.most_bytes = memory.buffer_bytes();
            }
            Err(failure) => state.partitions.push_back(Chunks::ended(Some(failure))),
        }
        state.is_open = true;
        self.notify(state);
    }

    fn pull(self: &Arc<Self>, mut state: Locked<'_, T>, at: usize) {
        let mut rest = state.partitions[at].rest.take().expect("nobody else is pulling it");
        let number = state.passed + at;
        state.pulling += 1;
        self.recruit(&mut state);
        drop(state);
        let pulled = self.guarded(move || {
            let Some(chunk) = scheduler::as_task(|| rest.next()).transpose()? else {
                return Ok(None);
            };
            Ok(Some((Memory::current()?.try_hold(chunk.bytes, SHARE_OF_LIMIT), chunk, rest)))
        });
        let mut locked = lock(&self.state);
        let state = &mut *locked;
        let partition = &mut state.partitions[number - state.passed];
        match pulled {
            Ok(Some((counted, chunk, rest))) => {
                state.uncounted += usize::from(counted.is_none());
                partition.ready_rows += chunk.rows;
                partition.ready_bytes += chunk.bytes;
                partition.ready.push_back((chunk, counted));
                partition.rest = Some(rest);
            }
            ended => (partition.has_ended, partition.failure) = (true, ended.err()),
        }
        state.pulling -= 1;
        if number == state.passed {
            self.notify(locked);
        }
    }

    /// Runs user code for the action, and keeps its panic for the consumer.
    fn guarded<R>(&self, work: impl FnOnce() -> Result<R>) -> Result<R, Failure> {
        let _local = remote::suspend();
        let work = || self.action.enter(|| Context::check_cancelled().and_then(|()| work()));
        panic::catch_unwind(AssertUnwindSafe(work)).map_err(Failure::Panic)?.map_err(Failure::Error)
    }

    fn notify(&self, mut state: Locked<'_, T>) {
        let (is_blocked, waker) =
            (std::mem::take(&mut state.is_consumer_blocked), state.waker.take());
        drop(state);
        if is_blocked {
            self.changed.notify_one();
        }
        waker.into_iter().for_each(Waker::wake);
    }

    /// Asks for one more helper, who will ask for the next.
    fn recruit(self: &Arc<Self>, state: &mut State<T>) {
        if state.helpers < state.threads && state.runnable().is_some() {
            state.helpers += 1;
            let this = self.clone();
            scheduler::spawn(Box::new(move |may_work| this.help(may_work)));
        }
    }

    fn help(self: &Arc<Self>, may_work: bool) {
        let mut state = lock(&self.state);
        while let Some(at) = state.runnable().filter(|_| may_work) {
            self.pull(state, at);
            state = lock(&self.state);
        }
        state.helpers -= 1;
    }
}

/// Why a consumer that cannot block has nothing to take.
#[cfg(feature = "async")]
pub(crate) enum Lack {
    /// Some thread must [`advance`](ReadAhead::advance), which will open the plan.
    Unopened,
    /// Some thread must [`advance`](ReadAhead::advance), which will pull one chunk.
    Stalled,
    InProgress,
}

#[cfg(feature = "async")]
impl<T: Send + 'static> ReadAhead<T> {
    /// [`next`](Self::next) without waiting. If it lacks items, `waker` is told of the next change.
    pub(crate) fn poll(self: &Arc<Self>, waker: &Waker) -> Result<Next<T>, Lack> {
        self.try_next().map_err(|mut state| {
            state.waker = Some(waker.clone());
            match state.is_stalled() {
                true if state.is_open => Lack::Stalled,
                true => Lack::Unopened,
                false => Lack::InProgress,
            }
        })
    }

    /// Does the work that a blocking consumer would do itself, unless a helper has come first.
    pub(crate) fn advance(self: &Arc<Self>) {
        let state = lock(&self.state);
        if state.is_stalled() {
            self.step(state);
        }
    }
}
