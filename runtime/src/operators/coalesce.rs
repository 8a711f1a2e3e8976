//! Fewer partitions, each made of neighbours read in turn. No row is exchanged.

use crate::data::Partition;

/// The partitions that make up each of at most `count` new ones.
pub(crate) fn neighbours<P>(partitions: Vec<P>, count: usize) -> impl Iterator<Item = Vec<P>> {
    let (total, count) = (partitions.len(), count.min(partitions.len()));
    let mut partitions = partitions.into_iter();
    let len = move |run: usize| (run + 1) * total / count - run * total / count;
    (0..count).map(move |run| partitions.by_ref().take(len(run)).collect())
}

pub(crate) fn coalesce(input: Vec<Partition>, count: usize) -> Vec<Partition> {
    let chain = |run: Vec<Partition>| {
        let waits = run.iter().any(|partition| partition.waits);
        let mut chained = Partition::new(run.into_iter().flatten());
        chained.waits = waits;
        chained
    };
    neighbours(input, count).map(chain).collect()
}
