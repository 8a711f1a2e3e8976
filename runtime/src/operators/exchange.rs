//! Deals rows out by the hash of their keys, so that equal keys meet.

use crate::data::{Batch, Column, Rows};
use crate::keys::{bucket_of, partition_hashes};

/// The rows of `batch`, which may be of any length, that fall in each of `buckets`, in order.
pub(crate) fn split_by_hash(batch: &Batch, keys: &[usize], buckets: usize) -> Vec<Batch> {
    if buckets == 1 {
        return vec![batch.clone()];
    }
    let keys: Vec<Column> = keys.iter().map(|&key| batch.column(key).clone()).collect();
    let room = batch.len / buckets * 5 / 4;
    let mut rows: Vec<Vec<u32>> = (0..buckets).map(|_| Vec::with_capacity(room)).collect();
    for (row, hash) in (0..).zip(partition_hashes(&keys, batch.len)) {
        rows[bucket_of(hash, buckets)].push(row);
    }
    rows.into_iter().map(|rows| batch.select(&Rows::from(rows))).collect()
}
