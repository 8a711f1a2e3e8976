//! The thread that called an action, which stands for the action wherever one waits for another.
//!
//! An action that a closure starts on one of the action's own threads has the same caller, so that
//! neither ever waits for the other's memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Context;

/// How often a waiting thread looks whether it should go on waiting.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Debug, Default)]
pub(crate) struct Caller {
    /// Threads write a beat only on request, so that they do not contend for it.
    is_watched: AtomicBool,
    beats: AtomicUsize,
}

/// How many [`Heartbeat`]s there are.
static WATCHERS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static OWN: Arc<Caller> = Arc::default();
}

impl Caller {
    pub(super) fn current() -> Arc<Caller> {
        Caller::with(Arc::clone)
    }

    fn with<R>(read: impl Fn(&Arc<Caller>) -> R) -> R {
        let of_helper = Context::with(|context| context.caller.as_ref().map(&read));
        of_helper.unwrap_or_else(|| OWN.try_with(&read).unwrap_or_else(|_| read(&Arc::default())))
    }

    /// Costs next to nothing while no action in the process waits for another.
    pub(super) fn beat_if_watched() {
        if WATCHERS.load(Relaxed) > 0 {
            Caller::with(|caller| caller.beat());
        }
    }

    /// Shows whoever waits for this action that it is getting on.
    pub(super) fn beat(&self) {
        if self.is_watched.load(Relaxed) {
            self.is_watched.store(false, Relaxed);
            self.beats.fetch_add(1, Relaxed);
        }
    }
}

/// Tells how long some actions have not begun a batch or a task. User code can make them wait for
/// anything, and so even for the thread that is waiting for them.
pub(super) struct Heartbeat(Option<(usize, Instant)>);

impl Drop for Heartbeat {
    fn drop(&mut self) {
        WATCHERS.fetch_sub(1, Relaxed);
    }
}

impl Heartbeat {
    pub(super) fn new() -> Heartbeat {
        WATCHERS.fetch_add(1, Relaxed);
        Heartbeat(None)
    }

    pub(super) fn silence<'a>(&mut self, of: impl Iterator<Item = &'a Arc<Caller>>) -> Duration {
        let mark = of.fold(0, |mark: usize, caller| {
            caller.is_watched.store(true, Relaxed);
            mark.wrapping_add(Arc::as_ptr(caller).addr()).wrapping_add(caller.beats.load(Relaxed))
        });
        self.0.take_if(|(known, _)| *known != mark);
        self.0.get_or_insert_with(|| (mark, Instant::now())).1.elapsed()
    }
}
