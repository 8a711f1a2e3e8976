//! Finds the smaller side of a join by running both until one ends.
//!
//! An estimate can be wrong by any factor once filters are involved, and this cannot. What has been
//! pulled from the larger side, about twice the smaller at most, is replayed afterwards. The answer
//! is exact, so it does not depend on how the threads happened to run.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{LEFT, RIGHT};
use crate::data::{BATCH_ROWS, Batch};
use crate::plan::Partition;
use crate::{Result, scheduler};

/// The number of the side with fewer rows (the right one in a tie), its partitions and the other's.
pub(super) fn smaller_first(
    left: Vec<Partition>,
    right: Vec<Partition>,
) -> Result<(usize, [Vec<Partition>; 2])> {
    let (mut left, mut right) = (Runner::new(left), Runner::new(right));
    loop {
        match (left.is_done(), right.is_done()) {
            (_, true) if right.rows <= left.rows => {
                return Ok((RIGHT, [right.replay(), left.replay()]));
            }
            (true, _) if left.rows < right.rows => {
                return Ok((LEFT, [left.replay(), right.replay()]));
            }
            (true, _) => right.run_past(left.rows)?,
            (_, true) => left.run_past(right.rows)?,
            _ if left.rows < right.rows => left.run_past(2 * right.rows)?,
            _ => right.run_past((2 * left.rows).max(BATCH_ROWS))?,
        }
    }
}

struct Runner {
    parts: Vec<Part>,
    rows: usize,
}

struct Part {
    /// A failure ends the part and stays in its place, to be met in partition order.
    pulled: Vec<Result<Batch>>,
    rest: Partition,
    done: bool,
}

impl Runner {
    fn new(partitions: Vec<Partition>) -> Runner {
        let part = |rest| Part { pulled: Vec::new(), rest, done: false };
        Runner { parts: partitions.into_iter().map(part).collect(), rows: 0 }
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
                    let batch = part.rest.next();
                    match &batch {
                        Some(Ok(batch)) => _ = rows.fetch_add(batch.len, Ordering::Relaxed),
                        _ => part.done = true,
                    }
                    part.pulled.extend(batch);
                }
                Ok(())
            },
        )?;
        self.rows = rows.into_inner();
        Ok(())
    }

    fn replay(self) -> Vec<Partition> {
        let replay = |Part { pulled, rest, done }| {
            rest.adapt(|rest| {
                pulled.into_iter().chain((!done).then_some(rest).into_iter().flatten())
            })
        };
        self.parts.into_iter().map(replay).collect()
    }
}
