//! Rows grouped by a key function: Spark's `KeyValueGroupedDataset`.

use std::fmt;
use std::sync::Arc;

use super::Dataset;
use super::placement::{Untyped, exchange_by_key};
use crate::Encoder;
use crate::data::Partition;
use crate::job::Memory;
use crate::plan::{Executor, Plan};
use crate::rows::{GroupRows, RowStep, map_groups};

/// Values of type `V` in groups that have keys of type `K`. [`Dataset::group_by`] makes one.
#[must_use = "groups do nothing until a method such as `count` or `map_groups` makes a dataset"]
pub struct GroupedDataset<K, V> {
    pairs: Dataset<(K, V)>,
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

    /// What `f` makes of each group. A group that is too large for memory is streamed from disk.
    pub fn map_groups<U: Encoder>(
        &self,
        f: impl Fn(K, GroupRows<V>) -> U + Send + Sync + 'static,
    ) -> Dataset<U> {
        let each = move |key, values, _| [f(key, values)];
        self.pairs.grouped::<(), _>("map_groups", None, each).then(Dataset::without_keys)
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
        let each = move |key, values, _| f(key, values);
        self.pairs.grouped::<(), _>("flat_map_groups", None, each).then(Dataset::without_keys)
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
        self.pairs.grouped("cogroup", Some(&other.pairs), f).then(Dataset::without_keys)
    }
}

impl<K: Encoder, V: Encoder> Dataset<(K, V)> {
    /// Every item of what `f` makes of each key, its values here, and those in `other` if there is
    /// one. The items count as placed by that key.
    pub(super) fn grouped<W: Encoder, I>(
        &self,
        step: &'static str,
        other: Option<&Dataset<(K, W)>>,
        f: impl Fn(K, GroupRows<V>, GroupRows<W>) -> I + Send + Sync + 'static,
    ) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        let sides: Vec<Untyped> =
            [self.cast()].into_iter().chain(other.map(Dataset::cast)).collect();
        let f = Arc::new(f);
        Dataset::shuffled(move |count| {
            let (exchanges, placement) = exchange_by_key(&sides.iter().collect::<Vec<_>>(), count);
            let f = f.clone();
            let open = move |executor: &dyn Executor, exchanges: &[Plan]| {
                let mut sides = executor.open_aligned(exchanges)?;
                let lefts = sides.remove(0);
                let mut rights = sides.into_iter().flatten();
                let most_bytes = Memory::current()?.share_of(lefts.len());
                let group = |left| {
                    let right = rights.next().unwrap_or_else(|| Partition::from(Vec::new()));
                    map_groups([left, right], most_bytes, f.clone())
                };
                Ok(lefts.into_iter().map(group).collect())
            };
            Dataset::placed(RowStep::plan(step, false, exchanges, open), placement)
        })
    }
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
