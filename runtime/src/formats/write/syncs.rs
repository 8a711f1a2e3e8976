//! Waits for the disk on threads of their own, so that the pool goes on working and the waits overlap.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::thread::{self, JoinHandle};

use crate::Result;
use crate::scheduler::lock;

/// Each holds a thread and an open file.
const MOST_AT_ONCE: usize = 8;

/// Syncs that have been started. Nothing may be committed until [`wait`](Self::wait) succeeds.
#[derive(Default)]
pub(crate) struct Syncs(Mutex<VecDeque<JoinHandle<Result<()>>>>);

impl Syncs {
    /// An error may be that of an earlier one.
    pub(crate) fn start(&self, sync: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
        let started = thread::Builder::new().name("fuseline-sync".into()).spawn(sync)?;
        let oldest = {
            let mut running = lock(&self.0);
            running.push_back(started);
            (running.len() > MOST_AT_ONCE).then(|| running.pop_front()).flatten()
        };
        oldest.map_or(Ok(()), finish)
    }

    pub(crate) fn wait(&self) -> Result<()> {
        let running = std::mem::take(&mut *lock(&self.0));
        let outcomes: Vec<Result<()>> = running.into_iter().map(finish).collect();
        outcomes.into_iter().collect()
    }
}

fn finish(sync: JoinHandle<Result<()>>) -> Result<()> {
    sync.join().expect("a sync does not panic")
}

/// After a failure, no file stays open while its folder is removed.
impl Drop for Syncs {
    fn drop(&mut self) {
        let _ = self.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn a_failure_is_reported_however_many_follow_it() {
        for later in [0, 3, 3 * MOST_AT_ONCE] {
            let syncs = Syncs::default();
            syncs.start(|| Err(Error::data("the disk is full"))).unwrap();
            let started = (0..later).try_for_each(|_| syncs.start(|| Ok(())));
            let error = started.and_then(|()| syncs.wait()).unwrap_err();
            assert!(error.to_string().contains("the disk is full"));
        }
    }
}
