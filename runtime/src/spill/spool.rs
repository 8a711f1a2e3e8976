//! Holds batches for an operator that needs them later: in memory while there is room, and
//! otherwise on disk.

use std::sync::{Arc, OnceLock};

use super::SpillFile;
use crate::Result;
use crate::data::{Batch, Partition, run_partitions};
use crate::job::{Memory, Reservation, note_spilled};

/// Batches are held as they come, with all that they point into, up to this fraction of the limit.
const SHARE_AS_THEY_COME: usize = 8;
/// After that only their own values are kept, up to this fraction.
const SHARE_IN_MEMORY: usize = 4;
/// What sorting or indexing a row takes, besides a second copy of its values.
const WORKING_BYTES_PER_ROW: usize = 40;

pub(crate) struct Spool {
    memory: Arc<Memory>,
    file: OnceLock<Result<Arc<(SpillFile, Reservation)>>>,
}

/// A batch in a spool. Its memory is freed when it is dropped, and the file with the last of them.
pub(crate) struct Held {
    place: Place,
    pub(crate) rows: usize,
    bytes: usize,
}

enum Place {
    Memory { batch: Batch, _counted: Reservation },
    Disk(Arc<(SpillFile, Reservation)>, usize),
}

impl Spool {
    pub(crate) fn new() -> Result<Spool> {
        Ok(Spool { memory: Memory::current()?, file: OnceLock::new() })
    }

    pub(crate) fn hold(&self, batch: Batch) -> Result<Held> {
        let (rows, bytes) = (batch.len, batch.value_bytes());
        let place = if let Some(counted) =
            self.memory.try_hold(batch.retained_bytes(), SHARE_AS_THEY_COME)
        {
            Place::Memory { batch, _counted: counted }
        } else if let Some(counted) = self.memory.try_hold(bytes, SHARE_IN_MEMORY) {
            Place::Memory { batch: batch.copied(), _counted: counted }
        } else {
            return self.write_sized(&batch, bytes);
        };
        Ok(Held { place, rows, bytes })
    }

    /// Holds a batch on disk, whatever room there is.
    pub(crate) fn write(&self, batch: &Batch) -> Result<Held> {
        self.write_sized(batch, batch.value_bytes())
    }

    fn write_sized(&self, batch: &Batch, bytes: usize) -> Result<Held> {
        let file = self
            .file
            .get_or_init(|| Ok(Arc::new((SpillFile::create()?, self.memory.start_spilling()))))
            .clone()?;
        let index = file.0.write(batch)?;
        note_spilled(bytes);
        Ok(Held { place: Place::Disk(file, index), rows: batch.len, bytes })
    }

    /// Runs `partitions`, and holds all their batches in order.
    pub(crate) fn drain(partitions: Vec<Partition>) -> Result<Vec<Held>> {
        let spool = Spool::new()?;
        let hold_all = |partition: Partition| {
            partition.with_short_batches_joined().map(|batch| spool.hold(batch?)).collect()
        };
        Ok(run_partitions::<Vec<Held>>(partitions, hold_all)?.into_iter().flatten().collect())
    }
}

impl Held {
    pub(crate) fn load(&self) -> Result<Batch> {
        match &self.place {
            Place::Memory { batch, .. } => Ok(batch.clone()),
            Place::Disk(file, index) => file.0.read(*index),
        }
    }

    pub(crate) fn into_batch(self) -> Result<Batch> {
        match self.place {
            Place::Memory { batch, .. } => Ok(batch),
            Place::Disk(..) => self.load(),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn working_bytes(&self) -> usize {
        2 * self.bytes + self.rows * WORKING_BYTES_PER_ROW
    }
}

/// The memory that sorting, grouping or indexing all of `held` at once would take.
pub(crate) fn working_bytes(held: &[Held]) -> usize {
    held.iter().map(Held::working_bytes).sum()
}

pub(crate) fn fits_in_memory(held: &[Held]) -> Result<bool> {
    Ok(Memory::current()?.allows(working_bytes(held)))
}

pub(crate) fn load_all(held: Vec<Held>) -> Result<Vec<Batch>> {
    held.into_iter().map(Held::into_batch).collect()
}

/// A partition that reads `held` back.
pub(crate) fn replay(held: Vec<Held>) -> Partition {
    let batches = held.into_iter().map(Held::into_batch);
    Partition::new(batches).map_batches(Ok)
}
