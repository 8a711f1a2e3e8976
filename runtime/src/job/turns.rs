//! Lets one action do some work while the others that need it wait, without ever deadlocking.
//!
//! The work may run user code that uses rayon. A pool thread that waits for such a job steals others
//! meanwhile, and one of those can be an action that needs the same work. Were that to wait, it would
//! wait for a job that is buried in its own stack. So it does the work as well.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::caller::{Heartbeat, POLL_INTERVAL};
use super::{Caller, Context, while_idle};
use crate::Result;
use crate::scheduler::lock;

// How long a pool thread waits for work that has fallen silent.
/// One of the work's threads is known to be waiting for a job of this pool.
const PATIENCE_IF_BLOCKED: Duration = Duration::from_millis(50);
/// The work's caller is in no pool, so nothing shows what it is waiting for.
const PATIENCE_IF_UNKNOWN: Duration = Duration::from_secs(2);
/// It is far more likely to be slow than to be stuck.
const PATIENCE: Duration = Duration::from_secs(20);

#[derive(Default)]
pub(crate) struct Turns {
    /// Those who are doing the work, each with whether it is a pool's thread.
    workers: Mutex<Vec<(Arc<Caller>, bool)>>,
    changed: Condvar,
}

impl Turns {
    /// Runs `work`, unless it `is_done` by another while this waits.
    pub(crate) fn take<R>(
        &self,
        is_done: &dyn Fn() -> bool,
        work: impl FnOnce() -> R,
    ) -> Result<Option<R>> {
        struct Leave<'a>(&'a Turns, Arc<Caller>);
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                let mut workers = lock(&self.0.workers);
                let own = workers.iter().rposition(|(worker, _)| Arc::ptr_eq(worker, &self.1));
                workers.remove(own.expect("it was added when its turn began"));
                self.0.changed.notify_all();
            }
        }
        if is_done() || !while_idle(|| self.wait_for_turn(is_done))? {
            return Ok(None);
        }
        let _leave = Leave(self, Caller::current());
        Ok(Some(Context::taking_turn(self.address(), work)))
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// Says whether the work is still to be done. If so, this is now one of the workers.
    fn wait_for_turn(&self, is_done: &dyn Fn() -> bool) -> Result<bool> {
        let (is_in_pool, address) = (rayon::current_thread_index().is_some(), self.address());
        let (mut workers, mut heartbeat) = (lock(&self.workers), Heartbeat::new());
        let mut probe: Option<Arc<AtomicBool>> = None;
        while !is_done() {
            let silence = heartbeat.silence(workers.iter().map(|(worker, _)| worker));
            probe.take_if(|_| silence < PATIENCE_IF_BLOCKED);
            let is_stuck = is_in_pool
                && silence >= PATIENCE_IF_BLOCKED
                && (probe.get_or_insert_with(|| probe_pool(address)).load(Relaxed)
                    || silence >= PATIENCE_IF_UNKNOWN && workers.iter().any(|worker| !worker.1)
                    || silence >= PATIENCE);
            if workers.is_empty() || is_stuck || Context::has_turn(address) {
                workers.push((Caller::current(), is_in_pool));
                return Ok(true);
            }
            Context::check_job()?;
            let woken = self.changed.wait_timeout(workers, POLL_INTERVAL);
            workers = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
        Ok(false)
    }
}

/// A broadcast reaches a busy thread only while that waits for one of rayon's jobs. The flag is set
/// if it reaches one that is doing the work.
fn probe_pool(address: usize) -> Arc<AtomicBool> {
    let is_blocked = Arc::new(AtomicBool::new(false));
    let flag = is_blocked.clone();
    rayon::spawn_broadcast(move |_| _ = flag.fetch_or(Context::has_turn(address), Relaxed));
    is_blocked
}
