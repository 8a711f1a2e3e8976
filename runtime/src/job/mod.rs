//! What surrounds a running action: its memory limit, its cancellation, and what is measured of it.
//!
//! The settings are those of the thread that calls the action. The scheduler hands them on to every
//! thread that works for it.

mod allocator;
mod budget;
mod caller;
mod context;
mod detached;
mod limit;
mod malformed;
mod memory;
mod progress;
mod stages;
mod turns;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use caller::Caller;
pub(crate) use context::Context;
pub(crate) use detached::Detached;
pub(crate) use limit::{default_share, parse_size};
pub use malformed::{Malformed, MalformedRow};
pub use memory::set_memory_limit;
pub(crate) use memory::{Holding, Memory, Reservation};
pub(crate) use progress::Progress;
pub(crate) use stages::{StageFigures, note_spilled, while_idle};
pub(crate) use turns::Turns;

use crate::{Error, Result};

const OPTIMIZER_VARIABLE: &str = "FUSELINE_OPTIMIZER";

/// Settings for some actions, and a handle that cancels them. Actions need no job: without one they
/// share the process's memory limit and cannot be cancelled.
///
/// ```
/// use fuseline::prelude::*;
/// use fuseline::{ErrorKind, Job};
///
/// let numbers: Dataset<i64> = (0..1000).collect();
/// let job = Job::new().memory_limit(512 << 20);
/// assert_eq!(job.run(|| numbers.count())?, 1000);
///
/// let handle = job.clone(); // which any thread may hold
/// handle.cancel();
/// assert_eq!(job.run(|| numbers.count()).unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Job {
    cancelled: Arc<AtomicBool>,
    memory: Option<Arc<Memory>>,
    hides_progress: bool,
    optimizes: Option<bool>,
}

impl Job {
    /// A job with the process's settings.
    pub fn new() -> Job {
        Job::default()
    }

    /// Gives this job's actions a limit of their own, in bytes, in place of the process's.
    #[must_use]
    pub fn memory_limit(self, bytes: usize) -> Job {
        Job { memory: Some(Arc::new(Memory::new(bytes))), ..self }
    }

    /// Whether a long action may draw a progress bar, when standard error is a terminal.
    #[must_use]
    pub fn show_progress(self, show: bool) -> Job {
        Job { hides_progress: !show, ..self }
    }

    /// Turns the optimizer on or off for this job's actions and for `explain`, whatever
    /// `FUSELINE_OPTIMIZER` says. Without it, filters and joins run where and as they were written.
    ///
    /// ```
    /// use fuseline::Job;
    /// use fuseline::prelude::*;
    ///
    /// let sorted = pipeline!(Dataset::range(0..9).sort_by(_.value).filter(_.value > 6));
    /// let first_step = |plan: String| plan.lines().nth(1).map(|line| line[..4].to_owned());
    /// assert_eq!(first_step(Job::new().optimize(true).run(|| sorted.explain_string())).unwrap(), "Sort");
    /// assert_eq!(first_step(Job::new().optimize(false).run(|| sorted.explain_string())).unwrap(), "Fuse");
    /// ```
    #[must_use]
    pub fn optimize(self, optimize: bool) -> Job {
        Job { optimizes: Some(optimize), ..self }
    }

    /// Calls `actions`. Every action that it calls on this thread belongs to the job.
    pub fn run<R>(&self, actions: impl FnOnce() -> R) -> R {
        Context { job: Some(self.clone()), ..Context::current() }.enter(actions)
    }

    /// Makes the job's actions, running or yet to start, fail with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) at their next batch.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

/// Whether this thread's actions are optimized.
pub(crate) fn optimizes() -> Result<bool> {
    static OF_PROCESS: OnceLock<Result<bool>> = OnceLock::new();
    let of_process = || match std::env::var_os(OPTIMIZER_VARIABLE).unwrap_or_default() {
        on if on.is_empty() || on == "1" || on == "on" => Ok(true),
        off if off == "0" || off == "off" => Ok(false),
        other => Err(Error::invalid_argument(format!(
            "{OPTIMIZER_VARIABLE} is {other:?}, but must be on or off"
        ))),
    };
    let of_job = Context::with(|context| context.job.as_ref()?.optimizes);
    of_job.map_or_else(|| OF_PROCESS.get_or_init(of_process).clone(), Ok)
}
