//! Gives the rows of one step to each of its uses.
//!
//! Whichever use is ahead pulls the step, so it stays as lazy as they are. A batch is held, in
//! memory or on disk as the limit allows, until the last use has read it.

use std::sync::{Arc, Mutex};

use crate::Result;
use crate::data::{Batch, Partition};
use crate::plan::Request;
use crate::scheduler::lock;
use crate::spill::{Held, Spool};

pub(super) struct SharedRows {
    /// Each with whether it waits for those before it.
    partitions: Vec<(Arc<Mutex<SharedPartition>>, bool)>,
    uses_left: usize,
}

struct SharedPartition {
    rest: Option<Partition>,
    /// Each batch that has been pulled, and how many uses have yet to read it.
    pulled: Vec<(Option<Result<Held>>, usize)>,
    uses: usize,
    spool: Arc<Spool>,
}

impl SharedRows {
    pub(super) fn new(partitions: Vec<Partition>, uses: usize) -> Result<SharedRows> {
        let spool = Arc::new(Spool::new()?);
        let share = |partition: Partition| {
            let (waits, spool) = (partition.waits, spool.clone());
            let shared = SharedPartition { rest: Some(partition), pulled: Vec::new(), uses, spool };
            (Arc::new(Mutex::new(shared)), waits)
        };
        Ok(SharedRows { partitions: partitions.into_iter().map(share).collect(), uses_left: uses })
    }

    pub(super) fn has_uses_left(&self) -> bool {
        self.uses_left > 0
    }

    /// The partitions of the next use.
    pub(super) fn read(&mut self, request: &Request) -> Vec<Partition> {
        self.uses_left -= 1;
        let read = |(shared, waits): &(Arc<Mutex<SharedPartition>>, bool)| {
            let shared = shared.clone();
            let mut partition = Partition::new((0..).map_while(move |at| lock(&shared).batch(at)));
            partition.waits = *waits;
            partition.trimmed(&request.columns)
        };
        self.partitions.iter().map(read).collect()
    }
}

impl SharedPartition {
    fn batch(&mut self, at: usize) -> Option<Result<Batch>> {
        let Some((held, unread)) = self.pulled.get_mut(at) else { return self.pull() };
        *unread -= 1;
        match *unread {
            0 => held.take().map(|held| held?.into_batch()),
            _ => held.as_ref().map(|held| held.as_ref().map_err(Clone::clone)?.load()),
        }
    }

    fn pull(&mut self) -> Option<Result<Batch>> {
        // It is put back only if it can go on, and so not after a panic.
        let mut rest = self.rest.take()?;
        let batch = rest.next()?;
        let held = (self.uses > 1).then(|| batch.clone().and_then(|batch| self.spool.hold(batch)));
        self.pulled.push((held, self.uses - 1));
        self.rest = batch.is_ok().then_some(rest);
        Some(batch)
    }
}
