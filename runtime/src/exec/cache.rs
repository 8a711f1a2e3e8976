//! Keeps a cache's rows, in memory or on disk.

use std::sync::{Arc, OnceLock};

use arrow_schema::SchemaRef;

use crate::data::{Batch, Partition, Schema, run_partitions};
use crate::job::{Holding, Memory, note_spilled};
use crate::operators::MemoryScan;
use crate::plan::source::{ScanRequest, Split, Statistics, TableSource};
use crate::plan::{Cache, StorageLevel};
use crate::spill::SpillFile;
use crate::{Error, ErrorKind, Result};

/// A smaller share of the limit than operators may hold, so that later ones need not always spill.
const SHARE_IN_MEMORY: usize = 5;

/// Runs `partitions`, which have every column of `schema`, and keeps what they give.
pub(super) fn store(
    cache: &Cache,
    partitions: Vec<Partition>,
    schema: &Schema,
) -> Result<Arc<dyn TableSource>> {
    // Once another action has filled it, nothing that is made here will be used.
    let until_filled = |partition: Partition| {
        let id = cache.id().clone();
        partition.map_batches(move |batch| match id.is_filled() {
            true => Err(Error::new(ErrorKind::Cancelled, "another action has filled the cache")),
            false => Ok(batch),
        })
    };
    let partitions = partitions.into_iter().map(until_filled).collect();
    let memory = match cache.level {
        StorageLevel::MemoryOnly => return Ok(Arc::new(MemoryScan::collect(partitions, schema)?)),
        StorageLevel::MemoryAndDisk => Some(Memory::current()?),
        StorageLevel::DiskOnly => None,
    };
    let (rows, partitions): (Vec<u64>, _) = in_pieces(partitions, memory)?.into_iter().unzip();
    Ok(Arc::new(Pieces { schema: schema.clone(), rows: rows.iter().sum(), partitions }))
}

/// Where a piece is depends on what else was running, but its rows do not.
struct Pieces {
    schema: Schema,
    rows: u64,
    partitions: Vec<Arc<[Piece]>>,
}

/// Unlike what an operator spills, a piece on disk is no reason to run fewer threads.
enum Piece {
    Memory { batch: Batch, _counted: Holding },
    Disk(Arc<SpillFile>, usize),
}

/// Keeps in memory what `memory` has room for. Each partition comes with its number of rows.
fn in_pieces(
    partitions: Vec<Partition>,
    memory: Option<Arc<Memory>>,
) -> Result<Vec<(u64, Arc<[Piece]>)>> {
    let file = OnceLock::new();
    let keep = |batch: Batch| {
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
        let (mut pieces, mut total) = (Vec::new(), 0);
        for batch in partition.with_short_batches_joined().bounded() {
            let batch = batch?;
            total += batch.len as u64;
            pieces.push(keep(batch)?);
        }
        Ok((total, pieces.into()))
    };
    run_partitions(partitions, keep_all)
}

impl TableSource for Pieces {
    fn name(&self) -> String {
        "a cache".to_owned()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.to_arrow()
    }

    fn statistics(&self) -> Statistics {
        Statistics::of_rows(self.rows)
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let split = |pieces: &Arc<[Piece]>| {
            let (pieces, wanted) = (pieces.clone(), request.wanted.columns.clone());
            Split(Partition::new((0..pieces.len()).map(move |at| match &pieces[at] {
                Piece::Memory { batch, .. } => Ok(batch.only(&wanted)),
                Piece::Disk(file, index) => Ok(file.read(*index)?.only(&wanted)),
            })))
        };
        Ok(self.partitions.iter().map(split).collect())
    }
}
