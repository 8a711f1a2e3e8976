//! Runs a shuffle: first whatever its partitioning must learn of the rows, and then the scatter.

use std::sync::Mutex;

use super::Shuffle;
use super::store::{Block, Route};
use crate::Result;
use crate::data::{Partition, Schema, sort_indirectly};
use crate::partitioning::{KEY, Partitioning, RangePartitioner, Sample, Ties};
use crate::plan::Request;
use crate::scheduler::lock;

const KEYS_PER_RANGE: usize = 100;
const MAX_KEYS_PER_BLOCK: usize = 4096;
const MAX_BYTES_PER_BLOCK: usize = 256 * 1024;
/// After a partition's first block the sample grows slowly, since it stays in memory.
const LATER_ROWS_PER_KEY: usize = 128;

/// Runs `partitions`, which have the columns of `request`, and gives `count` others.
pub(crate) fn repartition(
    partitioning: &Partitioning,
    partitions: Vec<Partition>,
    schema: &Schema,
    request: &Request,
    count: usize,
) -> Result<Vec<Partition>> {
    let scatter = |partitions, route: Route<'_>| {
        Shuffle::write(partitions, schema, request, count, route).map(Shuffle::read)
    };
    let ids = |block: &Block, offsets: &[usize]| {
        partitioning.partition_ids(&block.rows, (block.source, block.offset), offsets, count)
    };
    match partitioning {
        Partitioning::Range(direction) => {
            let (held, samples) = hold_and_sample(partitions, schema, request, count)?;
            let ranges =
                RangePartitioner::new(&[(KEY, *direction)], samples, count, Ties::Together)?;
            scatter(held.read(), &|block| ranges.partition_ids(&block.rows, 0))
        }
        Partitioning::Slices => {
            let held = Shuffle::hold(partitions, schema, request, &|_| {})?;
            let offsets = held.offsets();
            scatter(held.read(), &|block| ids(block, &offsets))
        }
        _ => scatter(partitions, &|block| ids(block, &[])),
    }
}

/// The rows, and some keys of every block of them.
fn hold_and_sample(
    partitions: Vec<Partition>,
    schema: &Schema,
    request: &Request,
    ranges: usize,
) -> Result<(Shuffle, Vec<Sample>)> {
    let samples = Mutex::new(Vec::new());
    let held = Shuffle::hold(partitions, schema, request, &|Block { rows, source, offset }| {
        let most = if *offset == 0 { rows.len } else { rows.len.div_ceil(LATER_ROWS_PER_KEY) };
        let keys = rows.columns_at(&[KEY]);
        let affordable = (MAX_BYTES_PER_BLOCK * keys.len).div_ceil(keys.estimated_bytes().max(1));
        let size = (ranges * KEYS_PER_RANGE).min(MAX_KEYS_PER_BLOCK).min(most).min(affordable);
        let sample = Sample::take([Ok(keys)], size, (*source, *offset));
        lock(&samples).push(((*source, *offset), sample));
    })?;
    let mut samples = std::mem::take(&mut *lock(&samples));
    // Threads finish in any order.
    sort_indirectly(&mut samples, |one, other| one.0.cmp(&other.0));
    let samples = samples.into_iter().filter_map(|(_, sample)| sample.transpose());
    Ok((held, samples.collect::<Result<_>>()?))
}
