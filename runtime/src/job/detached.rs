//! Work that goes on after the call that started it has returned, for as long as someone wants it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Caller, Context, Job};
use crate::Result;

/// Cancels some work but not its job, which may have other actions.
#[derive(Default)]
pub(super) struct Switch {
    is_off: AtomicBool,
    /// That of the work which started this.
    outer: Option<Arc<Switch>>,
}

impl Switch {
    pub(super) fn is_off(&self) -> bool {
        std::iter::successors(Some(self), |switch| switch.outer.as_deref())
            .any(|switch| switch.is_off.load(Relaxed))
    }
}

/// What any thread needs to work for an action that belongs to the job in which it was made.
#[derive(Clone)]
pub(crate) struct Detached {
    job: Option<Job>,
    caller: Arc<Caller>,
    switch: Arc<Switch>,
    span: tracing::Span,
}

impl Detached {
    /// For work that this thread waits for. It shares the memory of the thread's other actions, so that
    /// neither queues behind the other.
    pub(crate) fn of_this_thread() -> Detached {
        Detached::of(Caller::current())
    }

    /// For work with a memory account of its own, unless it is a part of another action.
    #[cfg(feature = "async")]
    pub(crate) fn apart() -> Detached {
        Detached::of(Context::with(|context| context.caller.clone()).unwrap_or_default())
    }

    fn of(caller: Arc<Caller>) -> Detached {
        let Context { job, switch: outer, .. } = Context::current();
        let switch = Arc::new(Switch { outer, ..Switch::default() });
        Detached { job, caller, switch, span: tracing::Span::current() }
    }

    /// Whether this thread is working for any.
    #[cfg(feature = "async")]
    pub(crate) fn is_entered() -> bool {
        Context::with(|context| context.switch.is_some())
    }

    pub(crate) fn enter<R>(&self, work: impl FnOnce() -> R) -> R {
        let (job, caller) = (self.job.clone(), Some(self.caller.clone()));
        let context =
            Context { job, caller, switch: Some(self.switch.clone()), ..Context::default() };
        self.span.in_scope(|| context.enter(work))
    }

    /// Makes the work fail at its next batch.
    pub(crate) fn cancel(&self) {
        self.switch.is_off.store(true, Relaxed);
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        self.enter(Context::check_job)
    }
}
