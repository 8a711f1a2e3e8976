//! Sorts more rows than fit in memory, by cutting them into ranges of keys that each do.

use super::sort::sorted;
use crate::data::Partition;
use crate::job::Memory;
use crate::partitioning::{RangePartitioner, Sample, Ties, scatter};
use crate::plan::SortKey;
use crate::spill::{Held, Workspace, fan_out, load_all, redistribute, rows_of, working_bytes};
use crate::{Result, scheduler};

const SAMPLED_BATCHES_PER_RANGE: usize = 8;
const SAMPLED_ROWS_PER_RANGE: usize = 256;
/// The sample may take this fraction of a task's memory.
const SAMPLE_SHARE: usize = 8;

/// A partition for each range, in order, which is sorted when it is first pulled.
pub(super) fn sort_in_ranges(held: Vec<Held>, keys: &[SortKey]) -> Result<Vec<Partition>> {
    let most_bytes = Memory::current()?.task_bytes() / 4 * 5;
    let (mut pending, mut partitions) = (vec![(held, usize::MAX)], Vec::new());
    while let Some((range, rows_before)) = pending.pop() {
        let rows = rows_of(&range);
        if working_bytes(&range) > most_bytes && range.len() > 1 && rows < rows_before {
            pending.extend(cut(range, keys)?.into_iter().rev().map(|part| (part, rows)));
        } else if rows > 0 {
            let keys = keys.to_vec();
            partitions.push(Partition::deferred(move || {
                let workspace = Workspace::for_all(&range)?;
                let sorted = workspace.batches(sorted(load_all(range)?, &keys)?);
                Ok(workspace.into_partition(sorted))
            }));
        }
    }
    Ok(partitions)
}

fn cut(held: Vec<Held>, keys: &[SortKey]) -> Result<Vec<Vec<Held>>> {
    let count = fan_out(&held, working_bytes(&held))?;
    let partitioner =
        RangePartitioner::new(keys, sample(&held, keys, count)?, count, Ties::Spread)?;
    redistribute(held, count, &|chunk, rows_before| {
        Ok(scatter(&chunk, &partitioner.partition_ids(&chunk, rows_before)?, count))
    })
}

/// Reads only some of the batches, since most are on disk.
fn sample(held: &[Held], keys: &[SortKey], ranges: usize) -> Result<Vec<Sample>> {
    let columns: Vec<usize> = keys.iter().map(|&(column, _)| column).collect();
    let row_bytes = working_bytes(held).div_ceil(rows_of(held));
    let affordable = Memory::current()?.task_bytes() / SAMPLE_SHARE / row_bytes;
    let wanted = affordable.clamp(2 * ranges, SAMPLED_ROWS_PER_RANGE * ranges);
    let stride = (held.len() / wanted.min(ranges * SAMPLED_BATCHES_PER_RANGE)).max(1);
    let starts =
        held.iter().scan(0, |rows, batch| Some(std::mem::replace(rows, *rows + batch.rows)));
    let chosen: Vec<(&Held, usize)> = held.iter().zip(starts).step_by(stride).collect();
    let rows: usize = chosen.iter().map(|(batch, _)| batch.rows).sum();
    let step = (rows / wanted).max(1);
    let samples = scheduler::map(chosen, |(batch, start)| {
        let keys = batch.load()?.columns_at(&columns);
        Sample::take([Ok(keys)], batch.rows.div_ceil(step), (0, start))
    })?;
    Ok(samples.into_iter().flatten().collect())
}
