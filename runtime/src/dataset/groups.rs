//! Rows grouped by a key function: Spark's `KeyValueGroupedDataset`.

use std::fmt;

use super::Dataset;
use crate::Encoder;

/// Values of type `V` in groups that have keys of type `K`. [`Dataset::group_by`] makes one.
#[must_use = "groups do nothing until a method such as `count` or `map_groups` makes a dataset"]
pub struct GroupedDataset<K, V> {
    pairs: Dataset<(K, V)>,
}

/// The values of one group, in their order.
#[derive(Debug)]
pub struct GroupRows<V>(std::vec::IntoIter<V>);

impl<V> Iterator for GroupRows<V> {
    type Item = V;

    fn next(&mut self) -> Option<V> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T: Encoder> Dataset<T> {
    /// Groups the rows by a key. This is `groupByKey` on Spark's `Dataset`.
    ///
    /// ```
    /// let by_parity = fuseline::Dataset::range(0..5).group_by(|n| n % 2);
    /// assert_eq!(by_parity.count().sort_by_key(true).collect()?, [(0, 3), (1, 2)]);
    ///
    /// let sums = by_parity.map_groups(|key, rows| (key, rows.sum::<i64>()));
    /// assert_eq!(sums.sort_by_key(true).collect()?, [(0, 6), (1, 4)]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn group_by<K: Encoder>(
        &self,
        key: impl Fn(&T) -> K + Send + Sync + 'static,
    ) -> GroupedDataset<K, T> {
        GroupedDataset { pairs: self.key_by(key) }
    }
}

impl<K: Encoder, V: Encoder> GroupedDataset<K, V> {
    /// Each key with the size of its group. Only counts are exchanged.
    pub fn count(&self) -> Dataset<(K, i64)> {
        self.pairs.counts()
    }

    /// One of each key.
    pub fn keys(&self) -> Dataset<K> {
        self.pairs.keys().distinct()
    }

    /// The same groups, with each value changed.
    pub fn map_values<U: Encoder>(
        &self,
        f: impl Fn(V) -> U + Send + Sync + 'static,
    ) -> GroupedDataset<K, U> {
        GroupedDataset { pairs: self.pairs.map_values(f) }
    }

    /// Each key with its values merged, as by [`Dataset::reduce_by_key`].
    pub fn reduce_groups(
        &self,
        merge: impl Fn(V, V) -> V + Send + Sync + 'static,
    ) -> Dataset<(K, V)> {
        self.pairs.reduce_by_key(merge)
    }

    /// What `f` makes of each group.
    pub fn map_groups<U: Encoder>(
        &self,
        f: impl Fn(K, GroupRows<V>) -> U + Send + Sync + 'static,
    ) -> Dataset<U> {
        each_group("map_groups", self.pairs.group_by_key(), move |(key, values)| {
            [f(key, GroupRows(values.into_iter()))]
        })
    }

    /// Every item of what `f` makes of each group.
    ///
    /// ```
    /// let all_but_first = fuseline::Dataset::range(0..5)
    ///     .group_by(|n| n % 2)
    ///     .flat_map_groups(|_, rows| rows.skip(1));
    /// assert_eq!(all_but_first.take_ordered(9)?, [2, 3, 4]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn flat_map_groups<I>(
        &self,
        f: impl Fn(K, GroupRows<V>) -> I + Send + Sync + 'static,
    ) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        each_group("flat_map_groups", self.pairs.group_by_key(), move |(key, values)| {
            f(key, GroupRows(values.into_iter()))
        })
    }

    /// Every item of what `f` makes of each key of either side, with its values on both.
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// let left = Dataset::range(0..3).group_by(|n| n % 2);
    /// let right = Dataset::range(0..1).group_by(|n| n % 2);
    /// let extra = left.cogroup(&right, |key, l, r| (l.count() > r.count()).then_some(key));
    /// assert_eq!(extra.take_ordered(9)?, [0, 1]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn cogroup<W: Encoder, I>(
        &self,
        other: &GroupedDataset<K, W>,
        f: impl Fn(K, GroupRows<V>, GroupRows<W>) -> I + Send + Sync + 'static,
    ) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        each_group("flat_map_groups", self.pairs.cogroup(&other.pairs), move |(key, sides)| {
            f(key, GroupRows(sides.0.into_iter()), GroupRows(sides.1.into_iter()))
        })
    }
}

fn each_group<G: Encoder, I>(
    step: &'static str,
    groups: Dataset<G>,
    f: impl Fn(G) -> I + Send + Sync + 'static,
) -> Dataset<I::Item>
where
    I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
{
    let f = std::sync::Arc::new(f);
    groups.then(move |groups| {
        let f = f.clone();
        groups.flat_map_as(step, move |group| f(group))
    })
}

impl<K, V> Clone for GroupedDataset<K, V> {
    fn clone(&self) -> Self {
        GroupedDataset { pairs: self.pairs.clone() }
    }
}

impl<K, V> fmt::Debug for GroupedDataset<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GroupedDataset").finish_non_exhaustive()
    }
}
