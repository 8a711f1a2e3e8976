//! The one place where rows wait between the two sides of an exchange: in memory while the limit
//! allows, and otherwise on disk.

use crate::Result;
use crate::data::{Batch, Partition, Schema, concat_batches, run_numbered};
use crate::job::Memory;
use crate::partitioning::Scatter;
use crate::plan::Request;
use crate::spill::{Held, Spool, replay};

/// Rows are routed this many at a time, so that each target's share is still worth a batch.
const BLOCK_ROWS: usize = 64 * 1024;
/// Unless they would not fit in a task's buffer this many times.
const BLOCK_COPIES: usize = 2;

/// Consecutive rows of one input partition.
pub(crate) struct Block {
    pub(crate) rows: Batch,
    /// The number of the partition.
    pub(crate) source: usize,
    /// How many of its rows came before these.
    pub(crate) offset: usize,
}

/// Gives the target partition of each row of a block.
pub(crate) type Route<'a> = &'a (dyn Fn(&Block) -> Result<Vec<u32>> + Sync);

/// Each target's rows, in the order of their input partitions, and within those as they came.
pub(crate) struct Shuffle {
    targets: Vec<Vec<Held>>,
}

impl Shuffle {
    /// Runs `partitions`, which have the columns of `request`, and scatters their rows to `count` targets.
    pub(crate) fn write(
        partitions: Vec<Partition>,
        schema: &Schema,
        request: &Request,
        count: usize,
        route: Route<'_>,
    ) -> Result<Shuffle> {
        let (spool, most_bytes) = (Spool::new()?, Memory::current()?.buffer_bytes() / BLOCK_COPIES);
        let written = run_numbered(partitions, |source, partition| {
            let (mut partition, mut pieces, mut offset) = (partition.bounded(), Vec::new(), 0);
            while let Some(batches) = next_batches(&mut partition, most_bytes)? {
                let rows = concat_batches(&batches, schema, &request.columns)?;
                drop(batches);
                let block = Block { rows, source, offset };
                offset += block.rows.len;
                for (target, piece) in Scatter::of(&route(&block)?, count).copies(&block.rows) {
                    pieces.push((target, spool.hold(piece)?));
                }
            }
            Ok(pieces)
        })?;
        let mut targets: Vec<Vec<Held>> = (0..count).map(|_| Vec::new()).collect();
        written.into_iter().flatten().for_each(|(target, piece)| targets[target].push(piece));
        Ok(Shuffle { targets })
    }

    /// Keeps every row in its partition, for a step that must see them all before it can start.
    pub(crate) fn hold(
        partitions: Vec<Partition>,
        schema: &Schema,
        request: &Request,
        observe: &(dyn Fn(&Block) + Sync),
    ) -> Result<Shuffle> {
        let count = partitions.len();
        Shuffle::write(partitions, schema, request, count, &|block| {
            observe(block);
            Ok(vec![block.source as u32; block.rows.len])
        })
    }

    /// How many rows come before each target, and then how many there are in all.
    pub(crate) fn offsets(&self) -> Vec<usize> {
        let ends = self.targets.iter().scan(0, |end, pieces| {
            *end += pieces.iter().map(|piece| piece.rows).sum::<usize>();
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    /// A partition for each target, which lets go of its rows as they are read.
    pub(crate) fn read(self) -> Vec<Partition> {
        self.targets.into_iter().map(replay).collect()
    }
}

/// The batches of the next block.
fn next_batches(input: &mut Partition, most_bytes: usize) -> Result<Option<Vec<Batch>>> {
    let (mut batches, mut rows, mut bytes) = (Vec::new(), 0, 0);
    while rows < BLOCK_ROWS
        && bytes < most_bytes
        && let Some(batch) = input.next().transpose()?
    {
        (rows, bytes) = (rows + batch.len, bytes + batch.value_bytes());
        batches.push(batch.detached_if_sparse());
    }
    Ok((rows > 0).then_some(batches))
}
