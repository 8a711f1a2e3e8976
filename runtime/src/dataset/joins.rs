//! Joins of pairs, on their keys.

use super::Dataset;
use super::placement::{Untyped, exchange_by_key, stays_in_place};
use super::reshape::assemble;
use crate::Encoder;
use crate::data::Layout;
use crate::partitioning::KEY;
use crate::plan::{JoinKind, JoinSide, Plan, Projection};

// The columns of a join of pairs.
const LEFT_KEY: usize = 0;
const LEFT_VALUE: usize = 1;
const RIGHT_KEY: usize = 2;
const RIGHT_VALUE: usize = 3;

/// Broadcasting the smaller side never moves the larger, so sides are joined a partition at a time
/// only if the user has chosen the partitions, or both are in place already.
pub(super) fn join_by_key(kind: JoinKind, sides: [&Untyped; 2], count: Option<usize>) -> Untyped {
    let join = move |sides: &[Plan]| {
        let side = |at: usize| JoinSide { plan: sides[at].clone(), keys: vec![KEY] };
        Plan::join(kind, [side(0), side(1)], Vec::new())
    };
    let (exchanges, placement) = exchange_by_key(&sides, count);
    if placement.count.is_none() && !exchanges.iter().all(stays_in_place) {
        return Dataset::from_plan(join(&sides.map(|side| side.plan.clone())));
    }
    let label = format!("Hash join {} on the key", format!("{kind:?}").to_lowercase());
    Dataset::placed(join(&exchanges).within_partitions(&label), placement)
}

impl<K: Encoder, V: Encoder> Dataset<(K, V)> {
    /// A pair of values for every two rows that have the same key. A `None` key matches nothing.
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// let prices = Dataset::from(vec![(1, 9.5), (2, 4.0)]);
    /// let in_stock = Dataset::from(vec![(2, true), (3, false)]);
    /// assert_eq!(prices.join(&in_stock).collect()?, [(2, (4.0, true))]);
    /// assert_eq!(
    ///     prices.full_outer_join(&in_stock).sort_by_key(true).collect()?,
    ///     [(1, (Some(9.5), None)), (2, (Some(4.0), Some(true))), (3, (None, Some(false)))]
    /// );
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn join<W: Encoder>(&self, other: &Dataset<(K, W)>) -> Dataset<(K, (V, W))> {
        let (left, right) = (self.cast(), other.cast());
        Dataset::shuffled(move |count| {
            joined::<K, V, W>(JoinKind::Inner, [&left, &right], count).cast()
        })
    }

    /// A [`join`](Self::join) that also keeps this dataset's unmatched rows.
    pub fn left_outer_join<W: Encoder>(
        &self,
        other: &Dataset<(K, W)>,
    ) -> Dataset<(K, (V, Option<W>))> {
        outer(JoinKind::Left, [self.cast(), other.boxed_values()], |(left, right)| {
            (left, unboxed::<W>(right)) as (V, _)
        })
    }

    /// A [`join`](Self::join) that also keeps `other`'s unmatched rows.
    pub fn right_outer_join<W: Encoder>(
        &self,
        other: &Dataset<(K, W)>,
    ) -> Dataset<(K, (Option<V>, W))> {
        outer(JoinKind::Right, [self.boxed_values(), other.cast()], |(left, right)| {
            (unboxed::<V>(left), right) as (_, W)
        })
    }

    /// A [`join`](Self::join) that also keeps the unmatched rows of both datasets.
    #[allow(clippy::type_complexity, reason = "it is Spark's type, and clearest spelled out")]
    pub fn full_outer_join<W: Encoder>(
        &self,
        other: &Dataset<(K, W)>,
    ) -> Dataset<(K, (Option<V>, Option<W>))> {
        outer(JoinKind::Full, [self.boxed_values(), other.boxed_values()], |(left, right)| {
            (unboxed::<V>(left), unboxed::<W>(right))
        })
    }

    /// The pairs whose key `other` does not have. A `None` key matches nothing, and so is kept.
    pub fn subtract_by_key<W: Encoder>(&self, other: &Dataset<(K, W)>) -> Dataset<(K, V)> {
        let (left, right) = (self.cast(), other.cast());
        Dataset::shuffled(move |count| join_by_key(JoinKind::Anti, [&left, &right], count))
    }

    /// For each key of either dataset, its values in both, in their order.
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// let both = Dataset::from(vec![(1, 10), (1, 11)]).cogroup(&Dataset::from(vec![(2, true)]));
    /// assert_eq!(
    ///     both.sort_by_key(true).collect()?,
    ///     [(1, (vec![10, 11], vec![])), (2, (vec![], vec![true]))]
    /// );
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    #[allow(clippy::type_complexity, reason = "it is Spark's type, and clearest spelled out")]
    pub fn cogroup<W: Encoder>(&self, other: &Dataset<(K, W)>) -> Dataset<(K, (Vec<V>, Vec<W>))> {
        self.grouped("cogroup", Some(other), |key, left, right| {
            [(key, (left.into_vec(), right.into_vec()))]
        })
    }

    /// Each value in a tuple of one. A join marks an absent side with a null, which could not be
    /// told from a value that is `None`.
    fn boxed_values(&self) -> Untyped {
        let sources = [Projection::Column(LEFT_KEY), Projection::Struct(vec![LEFT_VALUE])];
        self.keeping_keys(assemble(self.plan.clone(), &Layout::of::<(K, (V,))>(), sources))
    }
}

impl<T: Encoder> Dataset<T> {
    /// Every pair of a row of this dataset and a row of `other` whose keys are equal. For any other
    /// condition, use the `join_with` stage of [`pipeline!`](crate::pipeline).
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// let words = Dataset::from(vec!["fig".to_owned(), "apple".to_owned()]);
    /// let short = words.join_with(&Dataset::range(0..4), |word| word.len() as i64, |&n| n);
    /// assert_eq!(short.collect()?, [("fig".to_owned(), 3)]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn join_with<U: Encoder, K: Encoder>(
        &self,
        other: &Dataset<U>,
        key: impl Fn(&T) -> K + Send + Sync + 'static,
        other_key: impl Fn(&U) -> K + Send + Sync + 'static,
    ) -> Dataset<(T, U)> {
        self.key_by(key).join(&other.key_by(other_key)).then(Dataset::values)
    }
}

fn unboxed<V>(value: Option<(V,)>) -> Option<V> {
    value.map(|(value,)| value)
}

/// `L` and `R` are the types that the sides' values have after the join.
fn joined<K: Encoder, L: Encoder, R: Encoder>(
    kind: JoinKind,
    sides: [&Untyped; 2],
    count: Option<usize>,
) -> Dataset<(K, (L, R))> {
    let key = match kind {
        JoinKind::Right => Projection::Column(RIGHT_KEY),
        JoinKind::Full => Projection::Coalesce(LEFT_KEY, RIGHT_KEY),
        _ => Projection::Column(LEFT_KEY),
    };
    let sources = [key, Projection::Struct(vec![LEFT_VALUE, RIGHT_VALUE])];
    let pairs = join_by_key(kind, sides, count);
    pairs.keeping_keys(assemble(pairs.plan.clone(), &Layout::of::<(K, (L, R))>(), sources))
}

fn outer<K: Encoder, L: Encoder, R: Encoder, U: Encoder>(
    kind: JoinKind,
    [left, right]: [Untyped; 2],
    unbox: impl Fn((L, R)) -> U + Copy + Send + Sync + 'static,
) -> Dataset<(K, U)> {
    Dataset::shuffled(move |count| {
        joined::<K, L, R>(kind, [&left, &right], count).map_values(unbox).cast()
    })
}
