//! Methods of datasets of `(key, value)` pairs.

use std::sync::Arc;

use super::Dataset;
use super::placement::Untyped;
use super::reshape::rows_of_column;
use crate::data::{Layout, Partition};
use crate::keys::Direction;
use crate::plan::{Executor, Plan};
use crate::rows::{FoldStep, fold_partly, fold_wholly, open_keyed, share_tables};
use crate::{Encoder, Result};

impl<K: Encoder, V: Encoder> Dataset<(K, V)> {
    /// The key of each pair.
    pub fn keys(&self) -> Dataset<K> {
        match self.plan.contents().offers_rows {
            true => self.map_as("keys", |(key, _)| key),
            false => self.keeping_count(rows_of_column(self.plan.clone(), 0, &Layout::of::<K>())),
        }
    }

    /// The value of each pair.
    pub fn values(&self) -> Dataset<V> {
        match self.plan.contents().offers_rows {
            true => self.map_as("values", |(_, value)| value),
            false => self.keeping_count(rows_of_column(self.plan.clone(), 1, &Layout::of::<V>())),
        }
    }

    /// Changes each value. Unlike [`map`](Self::map), this leaves the pairs known to be partitioned
    /// as they were, which can save a later exchange.
    pub fn map_values<U: Encoder>(
        &self,
        f: impl Fn(V) -> U + Send + Sync + 'static,
    ) -> Dataset<(K, U)> {
        self.keeping_keys(self.map_as("map_values", move |(key, value)| (key, f(value))).plan)
    }

    /// Merges each key's values with `merge`, which must be associative. Values are merged in their
    /// order, within each partition before the exchange and then across partitions.
    ///
    /// ```
    /// let sales = fuseline::Dataset::from(vec![(7, 1.5), (3, 4.0), (7, 1.0)]);
    /// let totals = sales.reduce_by_key(|a, b| a + b);
    /// assert_eq!(totals.sort_by_key(true).collect()?, [(3, 4.0), (7, 2.5)]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn reduce_by_key(
        &self,
        merge: impl Fn(V, V) -> V + Send + Sync + 'static,
    ) -> Dataset<(K, V)> {
        let step = Arc::new(merging(merge));
        self.combined(["reduce_by_key, partial", "reduce_by_key"], step.clone(), step)
    }

    /// Folds each key's values into a copy of `zero` with `add`, within each partition, and merges
    /// the partitions' results with `combine`.
    ///
    /// ```
    /// let marks = fuseline::Dataset::from(vec![(1, 12.0), (1, 15.0)]);
    /// let totals = marks.aggregate_by_key(
    ///     (0.0, 0),
    ///     |(sum, count), mark| (sum + mark, count + 1),
    ///     |a, b| (a.0 + b.0, a.1 + b.1),
    /// );
    /// assert_eq!(totals.collect()?, [(1, (27.0, 2))]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn aggregate_by_key<A: Encoder + Clone + Sync>(
        &self,
        zero: A,
        add: impl Fn(A, V) -> A + Send + Sync + 'static,
        combine: impl Fn(A, A) -> A + Send + Sync + 'static,
    ) -> Dataset<(K, A)> {
        let add = move |state: Option<A>, value| add(state.unwrap_or_else(|| zero.clone()), value);
        let steps = ["aggregate_by_key, partial", "aggregate_by_key"];
        self.combined(steps, Arc::new(add), Arc::new(merging(combine)))
    }

    /// An [`aggregate_by_key`](Self::aggregate_by_key) whose state is made from a key's first value.
    pub fn combine_by_key<A: Encoder>(
        &self,
        create: impl Fn(V) -> A + Send + Sync + 'static,
        add: impl Fn(A, V) -> A + Send + Sync + 'static,
        combine: impl Fn(A, A) -> A + Send + Sync + 'static,
    ) -> Dataset<(K, A)> {
        let add = move |state, value| match state {
            Some(state) => add(state, value),
            None => create(value),
        };
        let steps = ["combine_by_key, partial", "combine_by_key"];
        self.combined(steps, Arc::new(add), Arc::new(merging(combine)))
    }

    /// Each key with all of its values, in their order. Every value is exchanged, so prefer
    /// [`reduce_by_key`](Self::reduce_by_key) where it will do. A key's values must fit in memory,
    /// which they need not for [`map_groups`](crate::GroupedDataset::map_groups).
    ///
    /// ```
    /// let groups = fuseline::Dataset::range(0..5).key_by(|n| n % 2).group_by_key();
    /// assert_eq!(groups.sort_by_key(true).collect()?, [(0, vec![0, 2, 4]), (1, vec![1, 3])]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn group_by_key(&self) -> Dataset<(K, Vec<V>)> {
        self.grouped::<(), _>("group_by_key", None, |key, values, _| [(key, values.into_vec())])
    }

    /// How many pairs have each key, in the order of the keys. It collects into any kind of map.
    ///
    /// ```
    /// let pairs = fuseline::Dataset::range(0..5).key_by(|n| n % 2 == 0);
    /// assert_eq!(pairs.count_by_key()?, [(false, 2), (true, 3)]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn count_by_key(&self) -> Result<Vec<(K, usize)>> {
        let counts = self.counts().sort_by_key(true).collect()?;
        Ok(counts.into_iter().map(|(key, count)| (key, count as usize)).collect())
    }

    pub(super) fn counts(&self) -> Dataset<(K, i64)> {
        let add = Arc::new(|count: Option<i64>, _: V| count.unwrap_or(0) + 1);
        self.combined(["count, partial", "count"], add, Arc::new(merging(|a: i64, b| a + b)))
    }

    pub(super) fn sorted_values(&self, direction: Direction) -> Dataset<V> {
        let pairs: Untyped = self.cast();
        Dataset::shuffled(move |count| {
            pairs.sorted_by_key(direction, count).cast::<(K, V)>().values().cast()
        })
    }

    /// Folds with `add`, exchanges and folds with `merge`, or only adds if each key is in one place.
    fn combined<A: Encoder>(
        &self,
        [partial, last]: [&'static str; 2],
        add: Arc<impl Fn(Option<A>, V) -> A + Send + Sync + 'static>,
        merge: Arc<impl Fn(Option<A>, A) -> A + Send + Sync + 'static>,
    ) -> Dataset<(K, A)> {
        let pairs: Untyped = self.cast();
        Dataset::shuffled(move |count| {
            if pairs.is_in_place(count) {
                let placed = pairs.exchanged_by_key(count);
                return wholly_folded::<K, V, A>(&placed, last, add.clone(), merge.clone());
            }
            let partials = partly_folded::<K, V, A>(&pairs, partial, add.clone());
            let placed = partials.exchanged_by_key(count);
            wholly_folded::<K, A, A>(&placed, last, merge.clone(), merge.clone())
        })
    }
}

fn merging<A>(merge: impl Fn(A, A) -> A) -> impl Fn(Option<A>, A) -> A {
    move |state, next| match state {
        Some(state) => merge(state, next),
        None => next,
    }
}

/// Fewer pairs to exchange, in which a key may still repeat.
fn partly_folded<K: Encoder, V: Encoder, A: Encoder>(
    pairs: &Untyped,
    name: &'static str,
    add: Arc<impl Fn(Option<A>, V) -> A + Send + Sync + 'static>,
) -> Untyped {
    let keeps_partitions = pairs.placement.count.is_some();
    folded::<K, A>(pairs, name, move |executor, inputs| {
        let streams = open_keyed::<K, V>(executor, &inputs[0])?;
        // The first batch decides, and on a cluster only one task has it.
        let may_share = !keeps_partitions && executor.has_every_partition();
        let tasks = if may_share { share_tables::<K, V>(streams) } else { streams };
        tasks.into_iter().map(|pairs| fold_partly::<K, V, A>(pairs, add.clone())).collect()
    })
}

/// One pair for each key of each partition.
fn wholly_folded<K: Encoder, V: Encoder, A: Encoder>(
    pairs: &Untyped,
    name: &'static str,
    add: Arc<impl Fn(Option<A>, V) -> A + Send + Sync + 'static>,
    merge: Arc<impl Fn(Option<A>, A) -> A + Send + Sync + 'static>,
) -> Untyped {
    folded::<K, A>(pairs, name, move |executor, inputs| {
        let streams = open_keyed::<K, V>(executor, &inputs[0])?;
        let tasks = streams.len();
        let fold = |pairs| fold_wholly::<K, V, A>(pairs, tasks, add.clone(), merge.clone());
        streams.into_iter().map(fold).collect()
    })
}

fn folded<K: Encoder, A: Encoder>(
    pairs: &Untyped,
    name: &'static str,
    open: impl Fn(&dyn Executor, &[Plan]) -> Result<Vec<Partition>> + Send + Sync + 'static,
) -> Untyped {
    let schema = Layout::of::<(K, A)>().schema();
    pairs.keeping_keys(FoldStep::plan(name, pairs.plan.clone(), schema, open))
}
