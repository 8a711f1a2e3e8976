//! Holds batches for an operator that needs them later: in memory while there is room, and
//! otherwise on disk.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, Weak};

use arrow_array::{ArrayRef, UInt64Array};

use super::SpillFile;
use crate::Result;
use crate::data::{Batch, Column, Partition, in_partitions, run_partitions};
use crate::job::{Holding, Memory, note_spilled};
use crate::scheduler::lock;

/// Batches are held as they come, with all that they point into, up to this fraction of the limit.
const SHARE_AS_THEY_COME: usize = 8;
/// After that only their own values are kept, up to this fraction.
const SHARE_IN_MEMORY: usize = 4;
/// What sorting or indexing a row takes, besides a second copy of its values.
const WORKING_BYTES_PER_ROW: usize = 40;

pub(crate) struct Spool {
    memory: Arc<Memory>,
    file: OnceLock<Result<Arc<(SpillFile, Holding)>>>,
    /// A dictionary is counted once, however many batches share it. They are found by address.
    dictionaries: Mutex<BTreeMap<usize, Weak<Holding>>>,
}

/// A batch in a spool. Its memory is freed when it is dropped, and the file with the last of them.
pub(crate) struct Held {
    place: Place,
    pub(crate) rows: usize,
    /// How many columns it has.
    pub(super) width: usize,
    bytes: usize,
    /// The number of its first row, if it is to be read with a last column of row numbers.
    first_number: Option<u64>,
}

enum Place {
    Memory(Box<InMemory>),
    Disk(Arc<(SpillFile, Holding)>, usize),
}

struct InMemory {
    batch: Batch,
    _counted: Holding,
    _dictionaries: Vec<Arc<Holding>>,
}

impl Spool {
    pub(crate) fn new() -> Result<Spool> {
        let (file, dictionaries) = Default::default();
        Ok(Spool { memory: Memory::current()?, file, dictionaries })
    }

    /// Holds a batch whole, whatever its size.
    pub(crate) fn hold(&self, batch: Batch) -> Result<Held> {
        let bytes = batch.value_bytes();
        self.hold_sized(batch, bytes)
    }

    /// Adds a batch to `held`, in pieces if it is larger than a batch should be.
    pub(crate) fn push(&self, batch: Batch, held: &mut Vec<Held>) -> Result<()> {
        self.push_within(batch, self.memory.batch_bytes(), held)
    }

    /// The same for a table of any length. It is cut only if it is too much for a task.
    pub(crate) fn push_long(&self, table: Batch, held: &mut Vec<Held>) -> Result<()> {
        self.push_within(table, self.memory.task_bytes() / 4, held)
    }

    fn push_within(&self, rows: Batch, most_bytes: usize, held: &mut Vec<Held>) -> Result<()> {
        let bytes = rows.value_bytes();
        if bytes <= most_bytes {
            return self.hold_sized(rows, bytes).map(|whole| held.push(whole));
        }
        for (piece, bytes) in rows.cut(most_bytes) {
            held.push(self.hold_sized(piece, bytes)?);
        }
        Ok(())
    }

    /// Holds every batch of a partition.
    pub(crate) fn hold_all(&self, mut partition: Partition) -> Result<Vec<Held>> {
        let mut held = Vec::new();
        partition.try_for_each(|batch| self.push(batch?, &mut held)).map(|()| held)
    }

    fn hold_sized(&self, batch: Batch, bytes: usize) -> Result<Held> {
        let (rows, width, overhead) = (batch.len, width_of(&batch), batch.overhead_bytes());
        let kept = if let Some(_counted) =
            self.memory.try_hold(batch.retained_bytes() + overhead, SHARE_AS_THEY_COME)
            && let Some(_dictionaries) = self.count_dictionaries(&batch)
        {
            InMemory { batch, _counted, _dictionaries }
        } else if let Some(_counted) = self.memory.try_hold(bytes + overhead, SHARE_IN_MEMORY) {
            InMemory { batch: batch.copied_out()?, _counted, _dictionaries: Vec::new() }
        } else {
            return self.write(&batch, bytes);
        };
        Ok(Held { place: Place::Memory(Box::new(kept)), rows, width, bytes, first_number: None })
    }

    fn count_dictionaries(&self, batch: &Batch) -> Option<Vec<Arc<Holding>>> {
        let count = |dictionary: &ArrayRef| {
            let mut known = lock(&self.dictionaries);
            let known = known.entry(Arc::as_ptr(dictionary).addr()).or_default();
            known.upgrade().or_else(|| {
                let bytes = dictionary.get_buffer_memory_size();
                let counted = Arc::new(self.memory.try_hold(bytes, SHARE_AS_THEY_COME)?);
                *known = Arc::downgrade(&counted);
                Some(counted)
            })
        };
        let coded = batch.columns.iter().flatten().filter(|column| column.is_coded);
        coded.map(|column| count(&column.array)).collect()
    }

    /// Holds a batch of this [size](Batch::value_bytes) on disk, whatever room there is.
    pub(super) fn write(&self, batch: &Batch, bytes: usize) -> Result<Held> {
        let file = self
            .file
            .get_or_init(|| Ok(Arc::new((SpillFile::create()?, self.memory.start_spilling()))))
            .clone()?;
        let index = file.0.write(batch)?;
        note_spilled(bytes);
        file.1.note_transfer(bytes);
        let (rows, width) = (batch.len, width_of(batch));
        Ok(Held { place: Place::Disk(file, index), rows, width, bytes, first_number: None })
    }

    /// Runs `partitions`, and holds all their batches in order.
    pub(crate) fn drain(partitions: Vec<Partition>) -> Result<Vec<Held>> {
        let spool = Spool::new()?;
        let hold_all = |partition: Partition| spool.hold_all(partition.with_short_batches_joined());
        Ok(run_partitions(partitions, hold_all)?.into_iter().flatten().collect())
    }
}

fn width_of(batch: &Batch) -> usize {
    batch.columns.iter().flatten().count()
}

impl Held {
    pub(crate) fn load(&self) -> Result<Batch> {
        let mut batch = match &self.place {
            Place::Memory(kept) => kept.batch.clone(),
            Place::Disk(file, index) => {
                file.1.note_transfer(self.bytes);
                file.0.read(*index)?
            }
        };
        if let Some(first) = self.first_number {
            let numbers = UInt64Array::from_iter_values(first..first + self.rows as u64);
            batch.columns.push(Some(Column::from(Arc::new(numbers) as ArrayRef)));
        }
        Ok(batch)
    }

    /// Some of its columns, which do not keep the others in memory.
    pub(crate) fn load_columns(&self, positions: &[usize]) -> Result<Batch> {
        let columns = self.load()?.columns_at(positions);
        if let Place::Disk(..) = self.place { columns.copied_out() } else { Ok(columns) }
    }

    pub(crate) fn into_batch(self) -> Result<Batch> {
        match self.place {
            Place::Memory(kept) if self.first_number.is_none() => Ok(kept.batch),
            _ => self.load(),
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

/// The same rows with a last column that counts them, by which they can be put back in order.
pub(crate) fn numbered(mut held: Vec<Held>) -> Vec<Held> {
    let mut next = 0;
    for batch in &mut held {
        assert!(batch.first_number.replace(next).is_none(), "rows are numbered once");
        (batch.width, batch.bytes) = (batch.width + 1, batch.bytes + batch.rows * size_of::<u64>());
        next += batch.rows as u64;
    }
    held
}

pub(crate) fn rows_of(held: &[Held]) -> usize {
    held.iter().map(|batch| batch.rows).sum()
}

pub(crate) fn load_all(held: Vec<Held>) -> Result<Vec<Batch>> {
    held.into_iter().map(Held::into_batch).collect()
}

/// A partition that reads `held` back.
pub(crate) fn replay(held: Vec<Held>) -> Partition {
    let batches = held.into_iter().map(Held::into_batch);
    Partition::new(batches).map_batches(Ok)
}

/// The same for rows that are still to be read by others.
pub(crate) fn replay_shared(held: Arc<[Held]>) -> Partition {
    Partition::new((0..held.len()).map(move |at| held[at].load())).map_batches(Ok)
}

/// Partitions of the usual sizes that read `held` back.
pub(crate) fn replay_in_partitions(held: Vec<Held>) -> Vec<Partition> {
    in_partitions(held, |batch| batch.rows).into_iter().map(replay).collect()
}
