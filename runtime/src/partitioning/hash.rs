//! Hash partitioning, by which equal keys meet.

use super::scatter;
use crate::data::{Batch, Column};
use crate::keys::{partition_hashes, partition_of};

/// Which of `count` partitions each row's `keys` hash to, by the bits after the first `used_bits`.
/// The rows of one partition agree in the bits that chose it, so dividing them again takes others.
pub(crate) fn hash_partition_ids(
    batch: &Batch,
    keys: &[usize],
    count: usize,
    used_bits: u32,
) -> Vec<u32> {
    let keys: Vec<Column> = keys.iter().map(|&key| batch.column(key).clone()).collect();
    let partition = |hash: u64| partition_of(hash.rotate_left(used_bits), count) as u32;
    partition_hashes(&keys, batch.len).into_iter().map(partition).collect()
}

/// The rows of `batch`, which may be of any length, that hash to each partition, in order.
pub(crate) fn scatter_by_hash(
    batch: &Batch,
    keys: &[usize],
    count: usize,
    used_bits: u32,
) -> Vec<Batch> {
    if count == 1 {
        return vec![batch.clone()];
    }
    scatter(batch, &hash_partition_ids(batch, keys, count, used_bits), count)
}
