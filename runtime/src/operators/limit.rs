//! The first rows of a dataset, or all but those. Little more of the input is read than they are.

use crate::data::Partition;
use crate::spill::{Held, Spool, replay_in_partitions};
use crate::{Result, scheduler};

pub(crate) fn first_rows(partitions: Vec<Partition>, mut missing: usize) -> Result<Vec<Partition>> {
    let mut partitions = partitions.into_iter().peekable();
    let (spool, mut kept, mut started) = (Spool::new()?, Vec::new(), 0);
    // Each wave is as large as all before it: parallel for a rare match, lazy for a common one.
    while missing > 0
        && let Some(first) = partitions.next()
    {
        let others = std::iter::from_fn(|| partitions.next_if(|partition| !partition.waits));
        let wave: Vec<_> =
            std::iter::once(first).chain(others).take(usize::max(started, 1)).collect();
        started += wave.len();
        // A failure counts only if the rows before it are too few.
        let pull = |partition| {
            let mut pulled = Vec::new();
            let ended = pull(partition, missing, &spool, &mut pulled);
            Ok((pulled, ended))
        };
        for (pulled, ended) in scheduler::map(wave, pull)? {
            for batch in pulled {
                let taken = batch.rows.min(missing);
                if taken == batch.rows {
                    kept.push(batch);
                } else if taken > 0 {
                    kept.push(spool.hold(batch.into_batch()?.slice(0..taken))?);
                }
                missing -= taken;
            }
            if missing > 0 {
                ended?;
            }
        }
    }
    Ok(replay_in_partitions(kept))
}

fn pull(
    mut rows: Partition,
    mut missing: usize,
    spool: &Spool,
    held: &mut Vec<Held>,
) -> Result<()> {
    while missing > 0
        && let Some(batch) = rows.next().transpose()?
    {
        let taken = batch.len.min(missing);
        spool.push(batch.slice(0..taken), held)?;
        missing -= taken;
    }
    Ok(())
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
