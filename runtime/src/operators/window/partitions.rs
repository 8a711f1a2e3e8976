//! Scatters rows into partitions of whole windows, each of which a thread can work on within its cache.

use std::ops::Range;

use crate::data::{Batch, Rows, concat_present, large_zeroed};
use crate::partitioning::{Scatter, hash_partition_ids};
use crate::{Result, scheduler};

const PARTITION_ROWS: usize = 32 * 1024;
const MAX_PARTITIONS: usize = 256;
/// This many batches are scattered together, so that a partition's share of them is not tiny.
const BATCHES_PER_TASK: usize = 16;

pub(super) fn partition_count(rows: usize) -> usize {
    (rows / PARTITION_ROWS).clamp(1, MAX_PARTITIONS)
}

/// Where the rows went, for each run of batches that were scattered together.
pub(super) struct Origins(Vec<Origin>);

struct Origin {
    /// The run's rows, in the order of their partitions.
    rows: Rows,
    /// Which rows of each partition they are.
    shares: Vec<Range<usize>>,
}

/// The pieces of each partition that has any, in the input's order.
pub(super) fn scatter(
    batches: &[Batch],
    keys: &[usize],
    count: usize,
) -> Result<(Vec<Vec<Batch>>, Origins)> {
    let scattered = scheduler::map(batches.chunks(BATCHES_PER_TASK), |batches| {
        let rows = concat_present(batches)?;
        let order = Scatter::of(&hash_partition_ids(&rows, keys, count, 0), count);
        Ok((order.split(&rows), Origin { rows: order.rows, shares: Vec::new() }))
    })?;
    let (pieces, mut origins): (Vec<Vec<Batch>>, Vec<Origin>) = scattered.into_iter().unzip();
    let mut partitions = Vec::new();
    for number in (0..count).filter(|&number| pieces.iter().any(|run| run[number].len > 0)) {
        let (own, mut start) = (pieces.iter().map(|run| &run[number]), 0);
        for (piece, origin) in own.clone().zip(&mut origins) {
            origin.shares.push(start..start + piece.len);
            start += piece.len;
        }
        partitions.push(own.filter(|piece| piece.len > 0).cloned().collect());
    }
    Ok((partitions, Origins(origins)))
}

impl Origins {
    /// Sends the `results` of each partition's rows back to the `batches` that were scattered. Each run
    /// of those gets its own copy, which is small enough to be read at random within the cache.
    pub(super) fn gather(self, results: &[Batch], batches: &[Batch]) -> Result<Vec<Batch>> {
        let runs = self.0.into_iter().zip(batches.chunks(BATCHES_PER_TASK));
        let gathered = scheduler::map(runs, |(Origin { rows, shares }, batches)| {
            let pieces = results.iter().zip(shares).map(|(results, share)| results.slice(share));
            let own = concat_present(&pieces.collect::<Vec<_>>())?;
            Ok(cut_like(&own.select(&places(&rows)), batches))
        })?;
        Ok(gathered.concat())
    }
}

/// Where each row is in `order`, which has every row once.
pub(super) fn places(order: &[u32]) -> Rows {
    let mut places = large_zeroed(order.len());
    (0..).zip(order).for_each(|(place, &row)| places[row as usize] = place);
    places.into()
}

/// `rows`, in pieces as long as the `batches`.
pub(super) fn cut_like(rows: &Batch, batches: &[Batch]) -> Vec<Batch> {
    let mut end = 0;
    let piece = |batch: &Batch| {
        end += batch.len;
        rows.slice(end - batch.len..end)
    };
    batches.iter().map(piece).collect()
}
