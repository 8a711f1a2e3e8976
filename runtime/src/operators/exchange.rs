//! Deals rows out into buckets, so that equal keys meet.

use std::ops::Range;

use crate::data::{Batch, Column, Rows, large_vec};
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
    split_by_place(batch, &hash_places(batch, keys, buckets, used), buckets)
}

/// The bucket of each row.
pub(crate) fn hash_places(batch: &Batch, keys: &[usize], buckets: usize, used: u32) -> Vec<u64> {
    let keys: Vec<Column> = keys.iter().map(|&key| batch.column(key).clone()).collect();
    let mut places = partition_hashes(&keys, batch.len);
    places.iter_mut().for_each(|hash| *hash = bucket_of(hash.rotate_left(used), buckets) as u64);
    places
}

/// The rows whose place is each of `buckets`, in order.
pub(crate) fn split_by_place(batch: &Batch, places: &[u64], buckets: usize) -> Vec<Batch> {
    if !places.is_sorted() {
        return Arrangement::of(places, buckets).split(batch);
    }
    let start = |bucket: u64| places.partition_point(|&place| place < bucket);
    (0..buckets as u64).map(|bucket| batch.slice(start(bucket)..start(bucket + 1))).collect()
}

/// Rows in the order of their buckets, and otherwise as they were.
pub(crate) struct Arrangement {
    pub(crate) rows: Rows,
    /// Where each bucket starts, and where the last one ends.
    starts: Vec<u32>,
}

impl Arrangement {
    pub(crate) fn as_one(len: usize) -> Arrangement {
        let mut rows = large_vec(len);
        rows.extend(0..len as u32);
        Arrangement { rows: rows.into(), starts: vec![0, len as u32] }
    }

    /// Takes the bucket of each row.
    pub(crate) fn of<P: Copy + Into<u64>>(places: &[P], buckets: usize) -> Arrangement {
        if buckets == 1 {
            return Arrangement::as_one(places.len());
        }
        let mut starts = vec![0; buckets + 1];
        places.iter().for_each(|&place| starts[place.into() as usize + 1] += 1);
        (0..buckets).for_each(|bucket| starts[bucket + 1] += starts[bucket]);
        let (mut next, mut rows) = (starts.clone(), vec![0; places.len()]);
        for (row, &place) in (0..).zip(places) {
            let next = &mut next[place.into() as usize];
            rows[*next as usize] = row;
            *next += 1;
        }
        Arrangement { rows: rows.into(), starts }
    }

    /// Each bucket's range of `rows`.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// The rows are moved now, while the batch is in cache, so that each bucket is read in one run.
    pub(crate) fn split(&self, batch: &Batch) -> Vec<Batch> {
        let arranged = batch.select(&self.rows).gathered();
        self.ranges().map(|range| arranged.slice(range)).collect()
    }
}
