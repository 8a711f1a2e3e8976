//! What surrounds a running action: its memory limit, its cancellation, and what is measured of it.
//!
//! The settings are those of the thread that calls the action. The scheduler hands them on to every
//! thread that works for it.

mod context;
mod malformed;
mod memory;
mod progress;
mod stages;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use context::Context;
pub use malformed::{Malformed, MalformedRow};
pub use memory::set_memory_limit;
pub(crate) use memory::{Memory, Reservation, parse_size};
pub(crate) use progress::Progress;
pub(crate) use stages::{Analysis, note_spilled, while_idle};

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
