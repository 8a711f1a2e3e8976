//! The handle on a running query, and what it shares with the query's thread.

use std::any::Any;
use std::collections::VecDeque;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use super::Trigger;
use super::driver::Driver;
use crate::job::Context;
use crate::scheduler::lock;
use crate::{Error, ErrorKind, Result, Timestamp};

const RECENT_BATCHES: usize = 100;
/// How often a query that is waiting looks whether its `Job` has been cancelled.
const CANCEL_CHECK: Duration = Duration::from_millis(50);

/// What one batch did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Batches count from zero, and go on from there after a restart.
    pub batch_id: u64,
    /// The rows that the source gave.
    pub input_rows: u64,
    /// The rows that the sink was given.
    pub output_rows: u64,
    /// The rows that were dropped because the watermark had closed their group. With sliding windows,
    /// a row counts once for each window that it missed.
    pub late_rows: u64,
    /// The groups and distinct rows that are held after the batch.
    pub state_rows: u64,
    /// The watermark that the batch closed groups by.
    pub watermark: Option<Timestamp>,
    /// The time from asking the source for rows to having delivered them.
    pub duration: Duration,
    /// The sum of `input_rows` since the query was started.
    pub total_input_rows: u64,
    /// The sum of `late_rows` since the query was started.
    pub total_late_rows: u64,
}

/// A streaming query, which runs on a thread of its own. Any thread can use the handle.
///
/// Dropping it stops the query, once the current batch is done.
#[must_use = "the query stops when this is dropped; call `wait()` to keep it running"]
pub struct Query {
    control: Arc<Control>,
}

#[derive(Default)]
pub(super) struct Control {
    status: Mutex<Status>,
    changed: Condvar,
    thread: OnceLock<ThreadId>,
}

#[derive(Default)]
struct Status {
    must_stop: bool,
    /// How many times the source has been asked, and the last of them at which it had nothing.
    rounds: u64,
    caught_up_at: u64,
    recent: VecDeque<Progress>,
    ending: Option<Result<()>>,
    panic: Option<Box<dyn Any + Send>>,
}

impl Control {
    fn update(&self, change: impl FnOnce(&mut Status)) {
        change(&mut lock(&self.status));
        self.changed.notify_all();
    }

    fn wait_until(
        &self,
        most: Duration,
        is_met: impl Fn(&Status) -> bool,
    ) -> MutexGuard<'_, Status> {
        let waited =
            self.changed.wait_timeout_while(lock(&self.status), most, |status| !is_met(status));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Waits until `pause` has passed `since` then, and numbers the next look at the source. Gives
    /// `None` if the query is to stop.
    pub(super) fn next_round(&self, since: Instant, pause: Duration) -> Result<Option<u64>> {
        loop {
            Context::check_cancelled()?;
            let left = pause.saturating_sub(since.elapsed());
            let mut status = self.wait_until(left.min(CANCEL_CHECK), |status| status.must_stop);
            if status.must_stop || left <= CANCEL_CHECK {
                status.rounds += 1;
                return Ok((!status.must_stop).then_some(status.rounds));
            }
        }
    }

    pub(super) fn caught_up(&self, round: u64) {
        self.update(|status| status.caught_up_at = round);
    }

    /// Adds the earlier batches to the totals of this one.
    pub(super) fn report(&self, mut progress: Progress) {
        let recent = &mut lock(&self.status).recent;
        if let Some(last) = recent.back() {
            progress.total_input_rows += last.total_input_rows;
            progress.total_late_rows += last.total_late_rows;
        }
        tracing::debug!(target: "fuseline::streaming", ?progress);
        if recent.len() == RECENT_BATCHES {
            recent.pop_front();
        }
        recent.push_back(progress);
    }
}

impl Query {
    /// The query belongs to the caller's `Job`. It has a pool of so many `threads`, or the global one.
    pub(super) fn spawn(driver: Driver, trigger: Trigger, threads: Option<usize>) -> Result<Query> {
        let pool =
            threads.map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        let pool = pool.transpose().map_err(Error::external)?;
        let (control, context) = (Arc::new(Control::default()), Context::for_new_caller());
        let query = Arc::clone(&control);
        let run = move || {
            control.thread.get_or_init(|| thread::current().id());
            // The driver is dropped, and its locks with it, before anybody learns that it has ended.
            let run = AssertUnwindSafe(|| context.enter(|| driver.run(trigger, &control)));
            let (ending, panic) = match panic::catch_unwind(run) {
                Ok(ending) => (ending, None),
                Err(payload) => (Err(panicked(payload.as_ref())), Some(payload)),
            };
            if let Err(error) = &ending {
                tracing::error!(target: "fuseline::streaming", %error, "the query failed");
            }
            control.update(|status| (status.ending, status.panic) = (Some(ending), panic));
        };
        thread::Builder::new().name("fuseline-query".into()).spawn(move || match pool {
            Some(pool) => pool.install(run),
            None => run(),
        })?;
        Ok(Query { control: query })
    }

    /// Waits until the query ends, and gives the error that ended it, if one did.
    ///
    /// # Panics
    ///
    /// If your own code panicked in the query, the first call that waits for it carries the panic on.
    pub fn wait(&self) -> Result<()> {
        self.wait_for(Duration::MAX, |_| false).map(drop)
    }

    /// [`wait`](Self::wait), for at most this long. Gives whether the query has ended.
    pub fn wait_timeout(&self, most: Duration) -> Result<bool> {
        self.wait_for(most, |_| false)
    }

    /// Waits until all that the source has now is delivered, and it has nothing more. This is Spark's
    /// `processAllAvailable`: it does not return while rows keep arriving.
    pub fn catch_up(&self) -> Result<()> {
        let round = lock(&self.control.status).rounds;
        self.wait_for(Duration::MAX, |status| status.caught_up_at > round).map(drop)
    }

    /// Lets the current batch finish, ends the query, and releases its checkpoint. Gives the error that
    /// had ended it, if one had. From inside `for_each_batch` it returns at once.
    pub fn stop(&self) -> Result<()> {
        self.control.update(|status| status.must_stop = true);
        if self.is_own_thread() { Ok(()) } else { self.wait() }
    }

    /// Whether the query has yet to end.
    pub fn is_running(&self) -> bool {
        lock(&self.control.status).ending.is_none()
    }

    /// The error that ended the query.
    pub fn error(&self) -> Option<Error> {
        lock(&self.control.status).ending.clone()?.err()
    }

    /// What the latest batch did.
    pub fn progress(&self) -> Option<Progress> {
        lock(&self.control.status).recent.back().cloned()
    }

    /// What the last hundred batches did, oldest first.
    pub fn recent_progress(&self) -> Vec<Progress> {
        lock(&self.control.status).recent.iter().cloned().collect()
    }

    fn is_own_thread(&self) -> bool {
        self.control.thread.get() == Some(&thread::current().id())
    }

    fn wait_for(&self, most: Duration, is_enough: impl Fn(&Status) -> bool) -> Result<bool> {
        if self.is_own_thread() {
            return Err(Error::invalid_argument("a query cannot wait for itself"));
        }
        let mut status =
            self.control.wait_until(most, |status| status.ending.is_some() || is_enough(status));
        let (ending, panic) = (status.ending.clone(), status.panic.take());
        drop(status);
        if let Some(payload) = panic {
            panic::resume_unwind(payload);
        }
        Ok(ending.transpose()?.is_some())
    }
}

fn panicked(payload: &(dyn Any + Send)) -> Error {
    let text = crate::error::panic_message(payload);
    Error::new(ErrorKind::External, format!("the query panicked: {text}"))
}

impl Drop for Query {
    fn drop(&mut self) {
        self.control.update(|status| status.must_stop = true);
        if !self.is_own_thread() {
            drop(self.control.wait_until(Duration::MAX, |status| status.ending.is_some()));
        }
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Query").field("is_running", &self.is_running()))
            .field("progress", &self.progress())
            .finish()
    }
}
