//! The adaptive choice of a join's build side: both sides run until the smaller has ended.
//!
//! An estimate can be wrong by any factor once filters are involved, and this cannot. What has been
//! pulled from the larger side, about twice the smaller at most, is replayed afterwards. The answer
//! is exact, so it does not depend on how the threads happened to run.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::data::{BATCH_ROWS, Partition, partition_rows};
use crate::job::Progress;
use crate::plan::{LEFT, RIGHT};
use crate::spill::{Held, Spool, replay};
use crate::{Result, scheduler};

/// The number of the side with fewer rows (the right one in a tie), its batches, and the other side.
pub(super) fn choose([mut left, mut right]: [Runner; 2]) -> Result<(usize, Vec<Held>, Runner)> {
    loop {
        match (left.is_done(), right.is_done()) {
            (_, true) if right.rows <= left.rows => {
                return Ok((RIGHT, right.drain()?, left));
            }
            (true, _) if left.rows < right.rows => {
                return Ok((LEFT, left.drain()?, right));
            }
            (true, _) => right.run_past(left.rows)?,
            (_, true) => left.run_past(right.rows)?,
            _ if left.rows < right.rows => left.run_past(2 * right.rows)?,
            _ => right.run_past((2 * left.rows).max(BATCH_ROWS))?,
        }
    }
}

/// Partitions that read a side back, after all, to stream it.
pub(super) fn partitioned(held: Vec<Held>) -> Vec<Partition> {
    let size = partition_rows(held.iter().map(|batch| batch.rows).sum());
    let (mut partitions, mut batches, mut rows) = (Vec::new(), Vec::new(), 0);
    for batch in held {
        rows += batch.rows;
        batches.push(batch);
        if rows >= size {
            partitions.push(replay(std::mem::take(&mut batches)));
            rows = 0;
        }
    }
    partitions.push(replay(batches));
    partitions
}

pub(super) struct Runner {
    spool: Spool,
    progress: Progress,
    parts: Vec<Part>,
    rows: usize,
}

struct Part {
    /// A failure ends the part and stays in its place, to be met in partition order.
    pulled: Vec<Result<Held>>,
    rest: Partition,
    done: bool,
}

impl Runner {
    pub(super) fn new(partitions: Vec<Partition>) -> Result<Runner> {
        let part = |rest| Part { pulled: Vec::new(), rest, done: false };
        let (spool, progress) = (Spool::new()?, Progress::new(partitions.len()));
        Ok(Runner { spool, progress, parts: partitions.into_iter().map(part).collect(), rows: 0 })
    }

    fn is_done(&self) -> bool {
        self.parts.iter().all(|part| part.done)
    }

    /// Pulls until there are more than `target` rows, or the partitions that may run now end.
    fn run_past(&mut self, target: usize) -> Result<()> {
        let rows = AtomicUsize::new(self.rows);
        let mut unfinished = self.parts.iter_mut().filter(|part| !part.done);
        let first = unfinished.next();
        scheduler::map(
            first.into_iter().chain(unfinished.take_while(|part| !part.rest.waits)),
            |part| {
                while !part.done && rows.load(Ordering::Relaxed) <= target {
                    let batch = part.rest.next().map(|batch| self.spool.hold(batch?));
                    match &batch {
                        Some(Ok(batch)) => _ = rows.fetch_add(batch.rows, Ordering::Relaxed),
                        _ => {
                            part.done = true;
                            self.progress.finish_task();
                        }
                    }
                    part.pulled.extend(batch);
                }
                Ok(())
            },
        )?;
        self.rows = rows.into_inner();
        Ok(())
    }

    /// Every batch of the side, unless it fails or has more than `most_rows` rows.
    pub(super) fn whole(&mut self, most_rows: usize) -> Result<Option<Vec<&Held>>> {
        while !self.is_done() && self.rows <= most_rows {
            self.run_past(most_rows)?;
        }
        let pulled = self.parts.iter().flat_map(|part| &part.pulled);
        Ok(pulled
            .map(|held| held.as_ref().ok())
            .collect::<Option<_>>()
            .filter(|_| self.rows <= most_rows))
    }

    /// Every batch of the side, in order.
    pub(super) fn drain(mut self) -> Result<Vec<Held>> {
        while !self.is_done() {
            self.run_past(usize::MAX)?;
        }
        self.parts.into_iter().flat_map(|part| part.pulled).collect()
    }

    /// The side's partitions, from their start.
    pub(super) fn replay(self) -> Vec<Partition> {
        let replay = |Part { pulled, rest, done }: Part| {
            let pulled = pulled.into_iter().map(|held| held?.into_batch());
            rest.adapt(|rest| pulled.chain((!done).then_some(rest).into_iter().flatten()))
        };
        self.parts.into_iter().map(replay).collect()
    }
}
