//! The counting sort that brings each partition's rows together.

use std::ops::Range;

use crate::data::{Batch, Rows, large_vec};

/// The rows of each of `count` partitions, in order, given the partition of each row.
pub(crate) fn scatter(batch: &Batch, ids: &[u32], count: usize) -> Vec<Batch> {
    if !ids.is_sorted() {
        return Scatter::of(ids, count).split(batch);
    }
    let start = |partition: u32| ids.partition_point(|&id| id < partition);
    (0..count as u32).map(|partition| batch.slice(start(partition)..start(partition + 1))).collect()
}

/// A selection vector of rows in the order of their partitions, and otherwise as they were.
pub(crate) struct Scatter {
    pub(crate) rows: Rows,
    /// Where each partition starts, and where the last one ends.
    starts: Vec<u32>,
}

impl Scatter {
    pub(crate) fn as_one(len: usize) -> Scatter {
        let mut rows = large_vec(len);
        rows.extend(0..len as u32);
        Scatter { rows: rows.into(), starts: vec![0, len as u32] }
    }

    /// Takes the partition of each row.
    pub(crate) fn of(ids: &[u32], count: usize) -> Scatter {
        if count == 1 {
            return Scatter::as_one(ids.len());
        }
        let mut starts = vec![0; count + 1];
        ids.iter().for_each(|&id| starts[id as usize + 1] += 1);
        (0..count).for_each(|partition| starts[partition + 1] += starts[partition]);
        let (mut next, mut rows) = (starts.clone(), vec![0; ids.len()]);
        for (row, &id) in (0..).zip(ids) {
            let next = &mut next[id as usize];
            rows[*next as usize] = row;
            *next += 1;
        }
        Scatter { rows: rows.into(), starts }
    }

    /// Each partition's range of `rows`.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// The rows are moved now, while the batch is in cache, so that each partition is read in one run.
    pub(crate) fn split(&self, batch: &Batch) -> Vec<Batch> {
        let arranged = batch.select(&self.rows).gathered();
        self.ranges().map(|range| arranged.slice(range)).collect()
    }

    /// Each partition that has rows, with a copy of them that can be freed or spilled by itself.
    pub(crate) fn copies(&self, batch: &Batch) -> impl Iterator<Item = (usize, Batch)> {
        let filled = self.ranges().enumerate().filter(|(_, range)| !range.is_empty());
        filled.map(|(partition, range)| {
            (partition, batch.select(&self.rows.slice(range.start, range.len())).copied())
        })
    }
}
