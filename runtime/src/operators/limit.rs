//! The first rows of a dataset, or all but those. Little more of the input is read than they are.

use crate::data::{Batch, Partition, partition_batches};
use crate::{Result, scheduler};

pub(crate) fn first_rows(partitions: Vec<Partition>, mut missing: usize) -> Result<Vec<Partition>> {
    let mut partitions = partitions.into_iter().peekable();
    let (mut kept, mut started) = (Vec::new(), 0);
    // Each wave is as large as all before it: parallel for a rare match, lazy for a common one.
    while missing > 0
        && let Some(first) = partitions.next()
    {
        let others = std::iter::from_fn(|| partitions.next_if(|partition| !partition.waits));
        let wave: Vec<_> =
            std::iter::once(first).chain(others).take(usize::max(started, 1)).collect();
        started += wave.len();
        let pulled = scheduler::map(wave, |partition| Ok(pull(partition, missing)))?;
        for batch in pulled.into_iter().flatten() {
            if missing == 0 {
                break;
            }
            let batch = batch?;
            let taken = batch.len.min(missing);
            kept.push(batch.slice(0..taken));
            missing -= taken;
        }
    }
    Ok(partition_batches(kept).into_iter().map(Partition::from).collect())
}

/// A failure is kept in its place, because it counts only if the rows before it are too few.
fn pull(mut partition: Partition, mut missing: usize) -> Vec<Result<Batch>> {
    let mut pulled = Vec::new();
    while missing > 0
        && let Some(batch) = partition.next()
    {
        missing = batch.as_ref().map_or(0, |batch| missing.saturating_sub(batch.len));
        pulled.push(batch);
    }
    pulled
}

/// Reads as far as the first row that stays. The partitions after that are left as they are.
pub(crate) fn later_rows(partitions: Vec<Partition>, mut skipped: usize) -> Result<Vec<Partition>> {
    let mut partitions = partitions.into_iter();
    while let Some(mut partition) = partitions.next() {
        while let Some(batch) = partition.next().transpose()? {
            if skipped < batch.len {
                let first = Ok(batch.slice(skipped..batch.len));
                let rest = partition.adapt(|rest| std::iter::once(first).chain(rest));
                return Ok(std::iter::once(rest).chain(partitions).collect());
            }
            skipped -= batch.len;
        }
    }
    Ok(Vec::new())
}

pub(crate) fn without_first(partition: Partition, mut rows: usize) -> Partition {
    partition.map_batches(move |batch| {
        let skipped = rows.min(batch.len);
        rows -= skipped;
        Ok(batch.slice(skipped..batch.len))
    })
}
