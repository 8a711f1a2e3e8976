//! Placing pairs by their keys.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Dataset;
use super::placement::Untyped;
use crate::Encoder;
use crate::encoder::decode_array;
use crate::keys::Direction;
use crate::partitioning::KEY;
use crate::partitioning::Partitioning;

/// A rule that sends each key of type `K` to one of a number of partitions.
///
/// Methods that group by key do not exchange pairs that a partitioner has placed. Two datasets that
/// were placed by hash into the same count, or by clones of one custom partitioner, are joined
/// without moving either.
///
/// ```
/// use fuseline::prelude::*;
///
/// let by_length = Partitioner::custom(2, |word: &String| usize::from(word.len() > 3));
/// let words = Dataset::from(["pear", "fig", "apple"].map(|word| (word.to_owned(), 1)).to_vec());
/// let placed = words.repartition_and_sort_within_partitions(by_length);
/// assert_eq!(placed.keys().glom().collect()?, [vec!["fig"], vec!["apple", "pear"]]);
/// # Ok::<(), fuseline::Error>(())
/// ```
pub struct Partitioner<K> {
    partitioning: Partitioning,
    count: usize,
    keys: PhantomData<fn(&K)>,
}

impl<K: Encoder> Partitioner<K> {
    /// By a hash of the key, which is the same in every process and on every machine.
    pub fn hash(partitions: usize) -> Partitioner<K> {
        Partitioner { partitioning: Partitioning::Hash, count: partitions, keys: PhantomData }
    }

    /// By ascending ranges of keys, which a sample of the data makes about equal in rows.
    pub fn range(partitions: usize) -> Partitioner<K> {
        let partitioning = Partitioning::Range(Direction::ASCENDING);
        Partitioner { partitioning, count: partitions, keys: PhantomData }
    }

    /// By `partition_of(key) % partitions`. Equal keys must always be given the same number.
    pub fn custom(
        partitions: usize,
        partition_of: impl Fn(&K) -> usize + Send + Sync + 'static,
    ) -> Partitioner<K> {
        let partitioning = Partitioning::Custom(Arc::new(move |array| {
            let mut keys = Vec::new();
            decode_array(array, &mut keys)?;
            Ok(keys.iter().map(&partition_of).collect())
        }));
        Partitioner { partitioning, count: partitions, keys: PhantomData }
    }

    /// The number of partitions.
    pub fn num_partitions(&self) -> usize {
        self.count
    }
}

impl<K> Clone for Partitioner<K> {
    fn clone(&self) -> Self {
        Partitioner { partitioning: self.partitioning.clone(), ..*self }
    }
}

impl<K> fmt::Debug for Partitioner<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Partitioner({}, {})", self.partitioning.name(), self.count)
    }
}

impl<K: Encoder, V: Encoder> Dataset<(K, V)> {
    /// Sends each pair to the partition of its key. Pairs that are already there are not exchanged.
    pub fn partition_by(&self, partitioner: Partitioner<K>) -> Dataset<(K, V)> {
        let (pairs, Partitioner { partitioning, count, .. }) = (self.cast::<()>(), partitioner);
        Dataset::shuffled(move |asked| pairs.routed(&partitioning, asked.unwrap_or(count)))
    }

    /// Sends each pair to the partition of its key, and sorts each partition by key. Pairs with
    /// equal keys keep their order. See [`Partitioner`] for an example.
    pub fn repartition_and_sort_within_partitions(
        &self,
        partitioner: Partitioner<K>,
    ) -> Dataset<(K, V)> {
        let (pairs, Partitioner { partitioning, count, .. }) = (self.cast::<()>(), partitioner);
        Dataset::shuffled(move |asked| {
            pairs.routed(&partitioning, asked.unwrap_or(count)).sorted_within(Direction::ASCENDING)
        })
    }

    /// Sorts by key. The sort is stable, and `None` is the smallest key.
    ///
    /// ```
    /// let pairs = fuseline::Dataset::from(vec![(1, 10), (2, 20), (1, 30)]);
    /// assert_eq!(pairs.sort_by_key(false).collect()?, [(2, 20), (1, 10), (1, 30)]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn sort_by_key(&self, ascending: bool) -> Dataset<(K, V)> {
        let pairs = self.cast::<()>();
        let direction = if ascending { Direction::ASCENDING } else { Direction::DESCENDING };
        Dataset::shuffled(move |count| pairs.sorted_by_key(direction, count))
    }
}

impl Untyped {
    fn routed(&self, partitioning: &Partitioning, count: usize) -> Untyped {
        let is_there = self.placement.count == Some(count)
            && self.placement.keyed.as_ref().is_some_and(|own| own.agrees_with(partitioning));
        match is_there {
            true => self.exchanged_by_key(None),
            false => self.exchanged(partitioning.clone(), count),
        }
    }

    fn sorted_within(&self, direction: Direction) -> Untyped {
        self.keeping_keys(self.plan.sort(vec![(KEY, direction)]).within_partitions("Sort by key"))
    }

    pub(super) fn sorted_by_key(&self, direction: Direction, count: Option<usize>) -> Untyped {
        match count {
            None => Dataset::from_plan(self.plan.sort(vec![(KEY, direction)])),
            Some(count) => {
                self.exchanged(Partitioning::Range(direction), count).sorted_within(direction)
            }
        }
    }
}
