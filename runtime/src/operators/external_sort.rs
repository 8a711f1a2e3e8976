//! Sorts more rows than fit in memory, by cutting them into ranges of keys that each do.

use super::sort::sorted;
use crate::data::Partition;
use crate::partitioning::{RangePartitioner, Sample, Ties, scatter};
use crate::plan::SortKey;
use crate::spill::{Held, load_all, partitions_for, redistribute, working_bytes};
use crate::{Result, scheduler};

const SAMPLED_BATCHES_PER_RANGE: usize = 8;
const SAMPLED_ROWS_PER_RANGE: usize = 256;

/// A partition for each range, in order, which is sorted when it is first pulled.
pub(super) fn sort_in_ranges(held: Vec<Held>, keys: &[SortKey]) -> Result<Vec<Partition>> {
    let count = partitions_for(working_bytes(&held))?;
    let partitioner =
        RangePartitioner::new(keys, sample(&held, keys, count)?, count, Ties::Spread)?;
    let ranges = redistribute(held, count, |chunk, rows_before| {
        Ok(scatter(&chunk, &partitioner.partition_ids(&chunk, rows_before)?, count))
    })?;
    let sort = |range: Vec<Held>| {
        let keys = keys.to_vec();
        Partition::deferred(move || Ok(sorted(&load_all(range)?, &keys)?.split().map(Ok)))
    };
    Ok(ranges.into_iter().filter(|range| !range.is_empty()).map(sort).collect())
}

/// Reads only some of the batches, since most are on disk.
fn sample(held: &[Held], keys: &[SortKey], ranges: usize) -> Result<Vec<Sample>> {
    let columns: Vec<usize> = keys.iter().map(|&(column, _)| column).collect();
    let stride = (held.len() / (ranges * SAMPLED_BATCHES_PER_RANGE)).max(1);
    let starts =
        held.iter().scan(0, |rows, batch| Some(std::mem::replace(rows, *rows + batch.rows)));
    let chosen: Vec<(&Held, usize)> = held.iter().zip(starts).step_by(stride).collect();
    let rows: usize = chosen.iter().map(|(batch, _)| batch.rows).sum();
    let step = (rows / (ranges * SAMPLED_ROWS_PER_RANGE)).max(1);
    let samples = scheduler::map(chosen, |(batch, start)| {
        let keys = batch.load()?.columns_at(&columns);
        Sample::take([Ok(keys)], batch.rows.div_ceil(step), (0, start))
    })?;
    Ok(samples.into_iter().flatten().collect())
}
