//! The job, and the stage of it, that a thread is working for.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use super::Job;
use super::stages::{self, Analysis, StageFigures};
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Default)]
pub(crate) struct Context {
    pub(super) job: Option<Job>,
    pub(super) analysis: Option<Arc<Analysis>>,
    /// Who is charged for this thread's time, during an analysis.
    pub(super) stage: Option<Arc<StageFigures>>,
    /// How many tasks, this one among them, each run an operator of their own.
    pub(super) sharers: Option<usize>,
    /// What a streaming query has for the plan that is being run.
    pub(super) micro_batch: Option<Arc<dyn Any + Send + Sync>>,
}

thread_local! {
    static CURRENT: RefCell<Context> = RefCell::default();
}

impl Context {
    pub(crate) fn current() -> Context {
        Context::with(Context::clone)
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

    /// Runs `work` as one of `tasks` that share the memory that one operator may use. The
    /// operators that it starts are not in the plan, so their figures go to the current stage.
    pub(crate) fn among<R>(tasks: usize, work: impl FnOnce() -> R) -> R {
        Context { sharers: Some(tasks), analysis: None, ..Context::current() }.enter(work)
    }

    pub(crate) fn with_micro_batch(self, micro_batch: Arc<dyn Any + Send + Sync>) -> Context {
        Context { micro_batch: Some(micro_batch), ..self }
    }

    pub(crate) fn micro_batch<T: Any + Send + Sync>() -> Option<Arc<T>> {
        Context::with(|context| context.micro_batch.clone()?.downcast().ok())
    }

    pub(crate) fn check_cancelled() -> Result<()> {
        match Context::with(|context| context.job.as_ref().is_some_and(Job::is_cancelled)) {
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
