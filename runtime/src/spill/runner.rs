//! Runs partitions ahead of their consumer, which later gets the very same batches and failures.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Held, Spool, keeping};
use crate::data::Partition;
use crate::job::{Memory, Progress};
use crate::{Result, scheduler};

/// Opens one of the inputs of a step that has several, all of which stay open together. If what it
/// keeps in memory would crowd out the others, it is run at once, and its rows wait in a spool.
pub(crate) fn open_beside_others(
    open: impl FnOnce() -> Result<Vec<Partition>>,
) -> Result<Vec<Partition>> {
    let memory = Memory::current()?;
    let (before, partitions) = (memory.reserved(), open()?);
    // How much is reserved depends on timing, so the batches must be the same either way.
    let most_bytes = memory.batch_bytes();
    let partitions = partitions.into_iter().map(|rows| rows.roughly_bounded(most_bytes)).collect();
    if memory.reserved() <= before || !memory.is_crowded() {
        return Ok(partitions);
    }
    let mut runner = Runner::new(partitions)?;
    runner.run_to_end()?;
    runner.replay()
}

pub(crate) struct Runner {
    spool: Spool,
    progress: Progress,
    parts: Vec<Part>,
    rows: usize,
}

struct Part {
    pulled: Vec<Held>,
    /// A failure ends the part and stays in its place, to be met in partition order.
    failure: Option<crate::Error>,
    /// Nothing, once it has ended.
    rest: Option<Partition>,
    waits: bool,
}

impl Runner {
    pub(crate) fn new(partitions: Vec<Partition>) -> Result<Runner> {
        let most_bytes = Memory::current()?.batch_bytes();
        let part = |rest: Partition| Part {
            pulled: Vec::new(),
            failure: None,
            waits: rest.waits,
            rest: Some(rest.roughly_bounded(most_bytes)),
        };
        let (spool, progress) = (Spool::new()?, Progress::new(partitions.len()));
        Ok(Runner { spool, progress, parts: partitions.into_iter().map(part).collect(), rows: 0 })
    }

    /// How many rows have been pulled.
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn is_done(&self) -> bool {
        self.parts.iter().all(|part| part.rest.is_none())
    }

    /// Pulls until there are more than `target` rows, or the partitions that may run now end.
    pub(crate) fn run_past(&mut self, target: usize) -> Result<()> {
        let rows = AtomicUsize::new(self.rows);
        let mut unfinished = self.parts.iter_mut().filter(|part| part.rest.is_some());
        let first = unfinished.next();
        let wave = first.into_iter().chain(unfinished.take_while(|part| !part.waits));
        scheduler::map(wave, |part| {
            while rows.load(Ordering::Relaxed) <= target
                && let Some(rest) = &mut part.rest
            {
                let ended = match rest.next() {
                    Some(Ok(batch)) => {
                        rows.fetch_add(batch.len, Ordering::Relaxed);
                        part.pulled.push(self.spool.hold(batch)?);
                        continue;
                    }
                    ended => ended,
                };
                (part.rest, part.failure) = (None, ended.and_then(Result::err));
                self.progress.finish_task();
            }
            Ok(())
        })?;
        self.rows = rows.into_inner();
        Ok(())
    }

    fn run_to_end(&mut self) -> Result<()> {
        while !self.is_done() {
            self.run_past(usize::MAX)?;
        }
        Ok(())
    }

    /// Every batch, unless one fails or there are more than `most_rows` rows.
    pub(crate) fn whole(&mut self, most_rows: usize) -> Result<Option<Vec<&Held>>> {
        while !self.is_done() && self.rows <= most_rows {
            self.run_past(most_rows)?;
        }
        let is_whole = self.rows <= most_rows && self.parts.iter().all(|it| it.failure.is_none());
        Ok(is_whole.then(|| self.parts.iter().flat_map(|part| &part.pulled).collect()))
    }

    /// Every batch, in order.
    pub(crate) fn drain(mut self) -> Result<Vec<Held>> {
        self.run_to_end()?;
        let mut held = Vec::new();
        for part in self.parts {
            held.extend(part.failure.map_or(Ok(part.pulled), Err)?);
        }
        Ok(held)
    }

    /// The partitions, from their start.
    pub(crate) fn replay(self) -> Result<Vec<Partition>> {
        let memory = Memory::current()?;
        let replay = |Part { pulled, failure, rest, waits }: Part| {
            // One that was stopped halfway still has its buffers, as a running thread does.
            let is_parked = rest.is_some() && !pulled.is_empty();
            let pulled = pulled.into_iter().map(Held::into_batch).chain(failure.map(Err));
            let mut partition = Partition::new(pulled.chain(rest.into_iter().flatten()));
            if is_parked {
                partition = keeping(partition, Arc::new(memory.reserve_threads(1)?));
            }
            (partition.waits, partition.is_bounded) = (waits, true);
            Ok(partition)
        };
        self.parts.into_iter().map(replay).collect()
    }
}
