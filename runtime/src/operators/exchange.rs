//! Deals rows out into buckets, so that equal keys meet.

use crate::data::{Batch, Column, Rows};
use crate::keys::{bucket_of, partition_hashes};

/// The rows of `batch`, which may be of any length, that fall in each of `buckets`, in order.
pub(crate) fn split_by_hash(batch: &Batch, keys: &[usize], buckets: usize) -> Vec<Batch> {
    split_by_hash_bits(batch, keys, buckets, 0)
}

/// The same, by the bits of the hash after the first `used`: a bucket can then be split again.
pub(crate) fn split_by_hash_bits(
    batch: &Batch,
    keys: &[usize],
    buckets: usize,
    used: u32,
) -> Vec<Batch> {
    if buckets == 1 {
        return vec![batch.clone()];
    }
    let keys: Vec<Column> = keys.iter().map(|&key| batch.column(key).clone()).collect();
    let mut places = partition_hashes(&keys, batch.len);
    places.iter_mut().for_each(|hash| *hash = bucket_of(hash.rotate_left(used), buckets) as u64);
    split_by_place(batch, &places, buckets)
}

/// The rows whose place is each of `buckets`, in order.
///
/// The rows are moved now, while the batch is in cache, so that each bucket is read in one run.
pub(crate) fn split_by_place(batch: &Batch, places: &[u64], buckets: usize) -> Vec<Batch> {
    let mut starts = vec![0; buckets + 1];
    let arranged = if places.is_sorted() {
        (0..)
            .zip(&mut starts)
            .for_each(|(bucket, start)| *start = places.partition_point(|&place| place < bucket));
        batch.clone()
    } else {
        places.iter().for_each(|&place| starts[place as usize + 1] += 1);
        (0..buckets).for_each(|bucket| starts[bucket + 1] += starts[bucket]);
        let (mut next, mut rows) = (starts.clone(), vec![0; batch.len]);
        for (row, &place) in (0..).zip(places) {
            rows[next[place as usize]] = row;
            next[place as usize] += 1;
        }
        batch.select(&Rows::from(rows)).gathered()
    };
    starts.windows(2).map(|ends| arranged.slice(ends[0]..ends[1])).collect()
}
