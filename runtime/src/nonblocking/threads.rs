//! The threads that call actions in the place of the tasks that await them.
//!
//! They are not rayon's, because an action's caller may wait for memory or for a cache, and would keep
//! a pool's thread from the action that it waits for.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use crate::Result;
use crate::job::Detached;
use crate::scheduler::lock;

/// More than there are cores, so that a small action seldom queues behind large ones.
const LEAST_LIMIT: usize = 16;
const THREADS_PER_CORE: usize = 2;
const KEPT_IDLE_FOR: Duration = Duration::from_secs(10);

/// One that waits its turn here has no memory yet, so those that wait for memory never wait for it.
pub(super) static ACTIONS: Threads = Threads::new("fuseline-action");
/// A stream that is open may have memory that all of [`ACTIONS`] wait for, and so must not queue there.
pub(super) static STREAMS: Threads = Threads::new("fuseline-stream");

type Task = Box<dyn FnOnce() + Send>;

/// Runs tasks in the order in which they come, on a bounded number of threads.
pub(super) struct Threads {
    name: &'static str,
    state: Mutex<State>,
    submitted: Condvar,
}

struct State {
    tasks: VecDeque<Task>,
    threads: usize,
    idle: usize,
}

impl Threads {
    const fn new(name: &'static str) -> Threads {
        let state = Mutex::new(State { tasks: VecDeque::new(), threads: 0, idle: 0 });
        Threads { name, state, submitted: Condvar::new() }
    }

    /// Fails only if there is no thread, and the system refuses to start one.
    pub(super) fn submit(&'static self, task: Task) -> Result<()> {
        // User code that blocks on a future inside an action could be holding the last thread.
        if Detached::is_entered() {
            task();
            return Ok(());
        }
        let limit = LEAST_LIMIT.max(THREADS_PER_CORE * rayon::current_num_threads());
        let mut state = lock(&self.state);
        if state.tasks.len() >= state.idle && state.threads < limit {
            match std::thread::Builder::new().name(self.name.into()).spawn(|| self.work()) {
                Ok(_) => state.threads += 1,
                Err(refusal) if state.threads == 0 => return Err(refusal.into()),
                Err(_) => {}
            }
        }
        state.tasks.push_back(task);
        self.submitted.notify_one();
        Ok(())
    }

    fn work(&self) {
        while let Some(task) = self.next_task() {
            // A task passes on its action's panic, but a result that nobody awaits is dropped here.
            let _ = panic::catch_unwind(AssertUnwindSafe(task));
        }
    }

    /// `None` if the thread is to end.
    fn next_task(&self) -> Option<Task> {
        let mut state = lock(&self.state);
        state.idle += 1;
        let woken =
            self.submitted.wait_timeout_while(state, KEPT_IDLE_FOR, |it| it.tasks.is_empty());
        let mut state = woken.unwrap_or_else(PoisonError::into_inner).0;
        let task = state.tasks.pop_front();
        state.idle -= 1;
        state.threads -= usize::from(task.is_none());
        task
    }
}
