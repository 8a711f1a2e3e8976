//! Blocking actions as a future.

use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use super::refuse_on_cluster;
use super::threads::ACTIONS;
use crate::Result;
use crate::job::Detached;
use crate::scheduler::lock;

/// Calls `actions` on another thread, and gives what it returns. It may load, and run any actions of
/// datasets, frames and writers, all of which are cancelled if the future is dropped.
///
/// They belong to the [`Job`](crate::Job) in which this is called, wherever the future is awaited.
///
/// ```
/// use fuseline::prelude::*;
/// use fuseline::{Job, nonblocking};
///
/// async fn convert(from: String, to: String) -> fuseline::Result<()> {
///     let convert = move || read::csv(from).frame()?.write().parquet(to);
///     Job::new().memory_limit(256 << 20).run(|| nonblocking::run(convert)).await
/// }
/// ```
pub fn run<R: Send + 'static>(actions: impl FnOnce() -> Result<R> + Send + 'static) -> Action<R> {
    let allowed = refuse_on_cluster();
    let stage = Stage::Unstarted(Box::new(|| allowed.and_then(|()| actions())));
    Action { detached: Detached::apart(), stage }
}

/// The result of an action, to be awaited. [`run`] and [`AsyncActions`](super::AsyncActions) make one.
///
/// Dropping it cancels the action, and does not wait for that to stop.
#[must_use = "an action does nothing until it is awaited"]
pub struct Action<R> {
    detached: Detached,
    stage: Stage<R>,
}

enum Stage<R> {
    Unstarted(Box<dyn FnOnce() -> Result<R> + Send>),
    Started(Arc<Mutex<Mailbox<R>>>),
    Finished,
}

struct Mailbox<R> {
    outcome: Option<std::thread::Result<Result<R>>>,
    waker: Option<Waker>,
}

impl<R: Send + 'static> Action<R> {
    fn start(
        &self,
        actions: Box<dyn FnOnce() -> Result<R> + Send>,
    ) -> Result<Arc<Mutex<Mailbox<R>>>> {
        let mailbox = Arc::new(Mutex::new(Mailbox { outcome: None, waker: None }));
        let (detached, theirs) = (self.detached.clone(), mailbox.clone());
        ACTIONS.submit(Box::new(move || {
            let actions = || detached.check_cancelled().and_then(|()| detached.enter(actions));
            let outcome = panic::catch_unwind(AssertUnwindSafe(actions));
            let mut mailbox = lock(&theirs);
            mailbox.outcome = Some(outcome);
            let waker = mailbox.waker.take();
            drop(mailbox);
            waker.into_iter().for_each(Waker::wake);
        }))?;
        Ok(mailbox)
    }
}

impl<R: Send + 'static> Future for Action<R> {
    type Output = Result<R>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<R>> {
        let mailbox = match std::mem::replace(&mut self.stage, Stage::Finished) {
            Stage::Unstarted(actions) => self.start(actions)?,
            Stage::Started(mailbox) => mailbox,
            Stage::Finished => panic!("an action was polled after it had finished"),
        };
        let mut locked = lock(&mailbox);
        let outcome = locked.outcome.take();
        locked.waker = outcome.is_none().then(|| context.waker().clone());
        drop(locked);
        let Some(outcome) = outcome else {
            self.stage = Stage::Started(mailbox);
            return Poll::Pending;
        };
        Poll::Ready(outcome.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }
}

impl<R> Drop for Action<R> {
    fn drop(&mut self) {
        // What a finished one has returned, such as a reader or a query, goes on working.
        if let Stage::Started(_) = self.stage {
            self.detached.cancel();
        }
    }
}

impl<R> fmt::Debug for Action<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Action").finish_non_exhaustive()
    }
}
