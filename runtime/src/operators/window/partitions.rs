//! Scatters rows into partitions of whole windows, each of which a thread can work on within its cache.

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

/// The pieces of each partition that has any, in the input's order, and each input row's place among
/// the rows of all the partitions.
pub(super) fn scatter(
    batches: &[Batch],
    keys: &[usize],
    count: usize,
) -> Result<(Vec<Vec<Batch>>, Rows)> {
    let scattered = scheduler::map(batches.chunks(BATCHES_PER_TASK), |batches| {
        let rows = concat_present(batches)?;
        let order = Scatter::of(&hash_partition_ids(&rows, keys, count, 0), count);
        Ok((order.split(&rows), order))
    })?;
    let (mut partitions, mut firsts) = (vec![Vec::new(); count], vec![Vec::new(); scattered.len()]);
    let mut total = 0;
    for (number, partition) in partitions.iter_mut().enumerate() {
        for ((pieces, _), firsts) in scattered.iter().zip(&mut firsts) {
            firsts.push(total as u32);
            total += pieces[number].len;
            partition.extend(Some(&pieces[number]).filter(|piece| piece.len > 0).cloned());
        }
    }
    partitions.retain(|partition| !partition.is_empty());

    let mut places = large_zeroed(total);
    let mut rest = places.as_mut_slice();
    let tasks = scattered.iter().zip(firsts).map(|((_, order), firsts)| {
        let own = rest.split_off_mut(..order.rows.len()).expect("every row has a place");
        (order, firsts, own)
    });
    scheduler::map(tasks, |(order, firsts, places)| {
        for (partition, first) in order.ranges().zip(firsts) {
            let rows = order.rows[partition].iter();
            rows.zip(first..).for_each(|(&row, place)| places[row as usize] = place);
        }
        Ok(())
    })?;
    Ok((partitions, places.into()))
}
