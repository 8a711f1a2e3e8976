//! Keeps a dataset's columns, in memory or on disk, from its first use.

use std::sync::{Arc, Mutex, OnceLock};

use super::memory::Stored;
use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Schema, concat_present};
use crate::job::{Memory, Reservation, note_spilled};
use crate::plan::{Operator, Partition, Plan, Request, run_partitions};
use crate::scheduler::lock;
use crate::spill::SpillFile;

/// Where [`Dataset::persist`](crate::Dataset::persist) keeps rows.
///
/// Files go in the folder that `FUSELINE_SPILL_DIR` names, or else the system's temporary one.
/// They have no name, and vanish with the dataset or the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StorageLevel {
    /// All in memory, whatever the memory limit. This is what `cache` does.
    MemoryOnly,
    /// In memory while the engine holds less than a fifth of its
    /// [memory limit](crate::set_memory_limit), and the rest on disk.
    MemoryAndDisk,
    /// All on disk.
    DiskOnly,
}

/// A smaller share of the limit than operators may hold, so that later ones need not always spill.
const SHARE_IN_MEMORY: usize = 5;
/// Short batches are joined, but only so many: they may be short because their rows are large.
const MAX_JOINED_BATCHES: usize = 8;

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

    #[cfg(feature = "spark")]
    pub(crate) fn is_released(&self) -> bool {
        matches!(*lock(&self.state), State::Released)
    }

    /// Lets go of the rows for good. Actions that are reading them finish first.
    pub(crate) fn release(&self) {
        *lock(&self.state) = State::Released;
    }

    fn fill(&self) -> Result<Kept> {
        let partitions = self.input.start(&Request::all(self.schema()))?;
        match self.level {
            StorageLevel::MemoryOnly => Stored::collect(partitions, self.schema()).map(Kept::Whole),
            StorageLevel::MemoryAndDisk => Kept::in_pieces(partitions, Some(Memory::current()?)),
            StorageLevel::DiskOnly => Kept::in_pieces(partitions, None),
        }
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

enum Kept {
    Whole(Stored),
    /// Where a piece is depends on what else was running, but its rows do not.
    Pieces(Vec<Arc<[Piece]>>),
}

/// Unlike what an operator spills, a piece on disk is no reason to run fewer threads.
enum Piece {
    Memory { batch: Batch, _counted: Reservation },
    Disk(Arc<SpillFile>, usize),
}

impl Kept {
    /// Keeps in memory what `memory` has room for.
    fn in_pieces(partitions: Vec<Partition>, memory: Option<Arc<Memory>>) -> Result<Kept> {
        let file = OnceLock::new();
        let keep = |batches: Vec<Batch>| {
            let batch = concat_present(&batches)?;
            let bytes = batch.value_bytes();
            let counted = memory.as_ref().and_then(|room| room.try_hold(bytes, SHARE_IN_MEMORY));
            if let Some(counted) = counted {
                return Ok(Piece::Memory { batch: batch.copied(), _counted: counted });
            }
            let file = file.get_or_init(|| SpillFile::create().map(Arc::new)).clone()?;
            note_spilled(bytes);
            file.write(&batch).map(|index| Piece::Disk(file, index))
        };
        let keep_all = |partition: Partition| {
            let (mut pieces, mut pending, mut rows) = (Vec::new(), Vec::new(), 0);
            for batch in partition {
                let batch = batch?;
                let is_full = rows + batch.len > BATCH_ROWS || pending.len() == MAX_JOINED_BATCHES;
                if is_full {
                    pieces.push(keep(std::mem::take(&mut pending))?);
                    rows = 0;
                }
                rows += batch.len;
                pending.push(batch);
            }
            pieces.extend((rows > 0).then(|| keep(pending)).transpose()?);
            Ok(pieces.into())
        };
        run_partitions(partitions, keep_all).map(Kept::Pieces)
    }

    fn open(&self, request: &Request) -> Vec<Partition> {
        let open = |pieces: &Arc<[Piece]>| {
            let (pieces, wanted) = (pieces.clone(), request.columns.clone());
            Partition::new((0..pieces.len()).map(move |at| match &pieces[at] {
                Piece::Memory { batch, .. } => Ok(batch.only(&wanted)),
                Piece::Disk(file, index) => Ok(file.read(*index)?.only(&wanted)),
            }))
        };
        match self {
            Kept::Whole(stored) => stored.open(request),
            Kept::Pieces(partitions) => partitions.iter().map(open).collect(),
        }
    }
}
