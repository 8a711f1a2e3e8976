//! The job, and the stage of it, that a thread is working for.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use super::detached::Switch;
use super::stages::{self, StageFigures};
use super::{Caller, Job};
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Default)]
pub(crate) struct Context {
    pub(super) job: Option<Job>,
    /// What cancels the work besides its job, if that is [`Detached`](super::Detached).
    pub(super) switch: Option<Arc<Switch>>,
    /// Whom this thread is helping, if it did not call the action itself.
    pub(super) caller: Option<Arc<Caller>>,
    /// The addresses of the [`Turns`](super::Turns) whose work this is a part of.
    pub(super) turns: Option<Arc<Turn>>,
    /// Who is charged for this thread's time, during an analysis.
    pub(super) stage: Option<Arc<StageFigures>>,
    /// How many tasks, this one among them, each run an operator of their own.
    pub(super) sharers: Option<usize>,
    /// The listing whose files a reader is taking its first look at.
    pub(super) being_bound: Option<Arc<dyn Any + Send + Sync>>,
}

pub(super) struct Turn {
    address: usize,
    within: Option<Arc<Turn>>,
}

thread_local! {
    static CURRENT: RefCell<Context> = RefCell::default();
}

impl Context {
    pub(crate) fn current() -> Context {
        Context::with(Context::clone)
    }

    /// The same for a thread that is to help this one.
    pub(crate) fn for_helper() -> Context {
        Context { caller: Some(Caller::current()), ..Context::current() }
    }

    /// The same for a thread that starts actions of its own.
    pub(crate) fn for_new_caller() -> Context {
        Context { caller: None, turns: None, ..Context::current() }
    }

    pub(super) fn with<R>(read: impl FnOnce(&Context) -> R) -> R {
        CURRENT.with_borrow(read)
    }

    /// Makes this the thread's context until `work` returns or panics.
    pub(crate) fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        struct Restore(Context);
        impl Drop for Restore {
            fn drop(&mut self) {
                switch_to(std::mem::take(&mut self.0));
            }
        }
        let _restore = Restore(switch_to(self));
        work()
    }

    /// Runs `work` as one of `tasks` that share the memory that one operator may use.
    pub(crate) fn among<R>(tasks: usize, work: impl FnOnce() -> R) -> R {
        Context { sharers: Some(tasks), ..Context::current() }.enter(work)
    }

    /// Runs `work` so that every thread that helps with it can ask for `listing`.
    pub(crate) fn binding<R>(listing: Arc<dyn Any + Send + Sync>, work: impl FnOnce() -> R) -> R {
        Context { being_bound: Some(listing), ..Context::current() }.enter(work)
    }

    #[cfg_attr(not(feature = "store"), allow(dead_code, reason = "only objects are opened by it"))]
    pub(crate) fn being_bound<T: Any + Send + Sync>() -> Option<Arc<T>> {
        Context::with(|context| context.being_bound.clone())?.downcast().ok()
    }

    pub(super) fn taking_turn<R>(address: usize, work: impl FnOnce() -> R) -> R {
        let mut context = Context::current();
        context.turns = Some(Arc::new(Turn { address, within: context.turns.take() }));
        context.enter(work)
    }

    pub(super) fn has_turn(address: usize) -> bool {
        Context::with(|context| {
            std::iter::successors(context.turns.as_ref(), |turn| turn.within.as_ref())
                .any(|turn| turn.address == address)
        })
    }

    /// It is called for each batch and each task, and so also shows that the action is alive.
    pub(crate) fn check_cancelled() -> Result<()> {
        Caller::beat_if_watched();
        Context::check_job()
    }

    /// The same for a thread that is waiting, and so must not seem to be getting on.
    pub(crate) fn check_job() -> Result<()> {
        let is_cancelled = |context: &Context| {
            context.job.as_ref().is_some_and(Job::is_cancelled)
                || context.switch.as_deref().is_some_and(Switch::is_off)
        };
        match Context::with(is_cancelled) {
            true => Err(Error::new(ErrorKind::Cancelled, "the job was cancelled")),
            false => Ok(()),
        }
    }
}

fn switch_to(next: Context) -> Context {
    let is_measured = next.stage.is_some();
    let previous = CURRENT.replace(next);
    if is_measured || previous.stage.is_some() {
        stages::charge_time(previous.stage.as_deref());
    }
    previous
}
