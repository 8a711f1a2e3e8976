//! Keeps a dataset's columns, in memory or on disk, from its first use.

use std::sync::{Arc, Mutex, OnceLock};

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::memory::Stored;
use crate::Result;
use crate::data::{Batch, Schema};
use crate::plan::{Operator, Partition, Plan, Request};
use crate::scheduler::lock;
use crate::spill::SpillFile;

/// Where [`Dataset::persist`](crate::Dataset::persist) keeps rows.
///
/// Files go in the folder that `FUSELINE_SPILL_DIR` names, or else the system's temporary one.
/// They have no name, and vanish with the dataset or the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StorageLevel {
    /// All in memory. This is what `cache` does.
    MemoryOnly,
    /// Up to 1 GiB in memory, shared equally between the partitions, and the rest on disk.
    MemoryAndDisk,
    /// All on disk.
    DiskOnly,
}

const MEMORY_AND_DISK_BYTES: usize = 1 << 30;

pub(crate) struct Cache {
    input: Plan,
    level: StorageLevel,
    /// Locked while it is filled, so that concurrent actions compute the input once. A failure
    /// leaves it empty, and the next action tries again.
    state: Mutex<State>,
}

enum State {
    Empty,
    Filled(Kept),
    Released,
}

impl Cache {
    pub(crate) fn plan(input: Plan, level: StorageLevel) -> Plan {
        Arc::new(Cache { input, level, state: Mutex::new(State::Empty) })
    }

    /// Lets go of the rows for good. Actions that are reading them finish first.
    pub(crate) fn release(&self) {
        *lock(&self.state) = State::Released;
    }

    fn fill(&self) -> Result<Kept> {
        let partitions = self.input.start(&Request::all(self.schema()))?;
        let memory_bytes = match self.level {
            StorageLevel::MemoryOnly => None,
            StorageLevel::MemoryAndDisk => Some(MEMORY_AND_DISK_BYTES),
            StorageLevel::DiskOnly => Some(0),
        };
        Kept::collect(partitions, self.schema(), memory_bytes)
    }
}

impl Operator for Cache {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, Request::all(self.schema()))]
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        // A cache that is being filled is locked, and `explain` must not wait for it.
        if self.state.try_lock().is_ok_and(|state| matches!(*state, State::Released)) {
            return Vec::new();
        }
        let place = match self.level {
            StorageLevel::MemoryOnly => "in memory",
            StorageLevel::MemoryAndDisk => "in memory and on disk",
            StorageLevel::DiskOnly => "on disk",
        };
        vec![format!("Cache {place}, reading {}", self.schema().list(request.positions()))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let mut state = lock(&self.state);
        if let State::Empty = *state {
            *state = State::Filled(self.fill()?);
        }
        if let State::Filled(kept) = &*state {
            return Ok(kept.open(request));
        }
        drop(state);
        self.input.start(request)
    }
}

/// The start of each partition in memory, and the rest of it on disk.
struct Kept {
    memory: Stored,
    disk: Vec<Arc<Overflow>>,
}

struct Overflow {
    /// One for all partitions, made when the first of them needs it.
    file: Arc<OnceLock<Result<SpillFile>>>,
    batches: Mutex<Vec<usize>>,
}

impl Overflow {
    fn file(&self) -> Result<&SpillFile> {
        self.file.get_or_init(SpillFile::create).as_ref().map_err(Clone::clone)
    }
}

impl Kept {
    fn collect(
        partitions: Vec<Partition>,
        schema: &Schema,
        memory_bytes: Option<usize>,
    ) -> Result<Kept> {
        let Some(memory_bytes) = memory_bytes else {
            return Ok(Kept { memory: Stored::collect(partitions, schema)?, disk: Vec::new() });
        };
        // Fixed shares, so that which batches are kept where does not depend on the threads.
        let share = memory_bytes / partitions.len().max(1);
        let file = Arc::new(OnceLock::new());
        let overflow = |_| Arc::new(Overflow { file: file.clone(), batches: Mutex::default() });
        let disk: Vec<_> = (0..partitions.len()).map(overflow).collect();
        let divert = |(partition, overflow): (Partition, Arc<Overflow>)| {
            let mut used = 0;
            partition.map_batches(move |batch| {
                let batch = Batch::from_arrays(batch.arrays(), batch.len);
                used += batch.arrays().iter().map(|array| bytes_of(array)).sum::<usize>();
                if used <= share {
                    return Ok(batch);
                }
                lock(&overflow.batches).push(overflow.file()?.write(&batch)?);
                Ok(batch.slice(0..0))
            })
        };
        let in_memory = partitions.into_iter().zip(disk.clone()).map(divert).collect();
        Ok(Kept { memory: Stored::collect(in_memory, schema)?, disk })
    }

    fn open(&self, request: &Request) -> Vec<Partition> {
        let open = |(index, start): (usize, Partition)| {
            let Some(overflow) = self.disk.get(index).cloned() else { return start };
            let (batches, wanted) = (lock(&overflow.batches).clone(), request.columns.clone());
            let read = move |batch: usize| Ok(overflow.file()?.read(batch)?.only(&wanted));
            start.adapt(|start| start.chain(batches.into_iter().map(read)))
        };
        self.memory.open(request).into_iter().enumerate().map(open).collect()
    }
}

/// About how much memory an array's own values take, whatever buffers it shares.
fn bytes_of(array: &dyn Array) -> usize {
    let items = |offsets: &[i32], items: &dyn Array| {
        let (start, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
        size_of_val(offsets) + bytes_of(&items.slice(start, end - start))
    };
    let views = size_of::<u128>() * array.len();
    match array.data_type() {
        DataType::Utf8View => views + array.as_string_view().total_buffer_bytes_used(),
        DataType::BinaryView => views + array.as_binary_view().total_buffer_bytes_used(),
        DataType::Struct(_) => {
            array.as_struct().columns().iter().map(|field| bytes_of(field)).sum()
        }
        DataType::List(_) => {
            items(array.as_list::<i32>().value_offsets(), array.as_list::<i32>().values())
        }
        DataType::Map(..) => items(array.as_map().value_offsets(), array.as_map().entries()),
        other => other.primitive_width().unwrap_or(1) * array.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Dataset;
    use crate::encoder::decode_rows;

    #[test]
    fn what_does_not_fit_in_memory_follows_from_disk_in_order() -> Result<()> {
        let plan = Dataset::range(0..100_000).plan;
        let request = Request::all(plan.schema());
        let kept = Kept::collect(plan.start(&request)?, plan.schema(), Some(400_000))?;
        let in_memory = kept.memory.open(&request).into_iter().flatten();
        let in_memory: usize = in_memory.map(|batch| batch.unwrap().len).sum();
        assert!((30_000..=50_000).contains(&in_memory), "{in_memory}");
        let mut rows: Vec<i64> = Vec::new();
        for batch in kept.open(&request).into_iter().flatten() {
            decode_rows(&batch?, &mut rows)?;
        }
        assert!(rows.into_iter().eq(0..100_000));
        Ok(())
    }
}
