//! Gives the rows of one step to each of its uses.
//!
//! Whichever use is ahead pulls the step, so it stays as lazy as they are. A batch is held, in
//! memory or on disk as the limit allows, until the last use has read it.

use std::sync::{Arc, Mutex};

use crate::Result;
use crate::data::{Batch, Partition};
use crate::job::Memory;
use crate::plan::Request;
use crate::scheduler::lock;
use crate::spill::{Held, Spool};

pub(super) struct SharedRows {
    /// Each with whether it waits for those before it.
    partitions: Vec<(Arc<Mutex<SharedPartition>>, bool)>,
    uses_left: usize,
    has_been_read: bool,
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
        let (spool, most_bytes) = (Arc::new(Spool::new()?), Memory::current()?.batch_bytes());
        let share = |partition: Partition| {
            let (waits, spool) = (partition.waits, spool.clone());
            let rest = Some(partition.roughly_bounded(most_bytes));
            let shared = SharedPartition { rest, pulled: Vec::new(), uses, spool };
            (Arc::new(Mutex::new(shared)), waits)
        };
        let partitions = partitions.into_iter().map(share).collect();
        Ok(SharedRows { partitions, uses_left: uses, has_been_read: false })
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
        let mut partitions: Vec<Partition> = self.partitions.iter().map(read).collect();
        // Two uses never run at once, for a thread that waits for the other's lock could have stolen
        // a job that the step's own closure is waiting for.
        if let Some(first) = partitions.first_mut() {
            first.waits |= std::mem::replace(&mut self.has_been_read, true);
        }
        partitions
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
