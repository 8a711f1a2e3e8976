//! The final step of an aggregate: merging the states of several partitions, and finishing them.

use std::marker::PhantomData;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef};

use super::{Aggregate, Holistic};
use crate::encoder::{Builder, RowRange, Value};
use crate::{Encoder, Result};

/// One aggregate, with its types erased.
pub trait Finisher: Send + Sync {
    fn merger(&self) -> Box<dyn Merger>;
    /// The name of the aggregate's type, without its path or parameters. Checkpoints store it.
    fn name(&self) -> &'static str;

    /// See [`Aggregate::IS_LEFT_TO_OPERATOR`].
    fn is_left_to_operator(&self) -> bool {
        false
    }

    fn holistic(&self) -> Option<Holistic> {
        None
    }

    /// The size of a state, without what it points to.
    fn state_bytes(&self) -> usize {
        0
    }

    /// Whether its result is a state, for another aggregate to merge.
    fn is_unfinished(&self) -> bool {
        false
    }

    /// See [`Aggregate::IS_EXTREME`].
    fn is_extreme(&self) -> bool {
        false
    }

    /// See [`Aggregate::IS_PURE_FOLD`].
    fn is_pure(&self) -> bool {
        false
    }

    /// See [`Aggregate::IS_COMMUTATIVE_FOLD`].
    fn is_commutative(&self) -> bool {
        false
    }
}

/// The states of one aggregate for some groups.
pub trait Merger: Send {
    /// Makes room for this many groups in all.
    fn grow(&mut self, groups: usize);
    /// Merges each of `states` into the group at the same position of `groups`.
    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()>;
    /// The states of these groups, as [`merge`](Self::merge) takes them.
    fn states(&self, groups: &[u32]) -> Result<ArrayRef>;
    fn finish(self: Box<Self>) -> Result<ArrayRef>;
}

pub(super) struct TypedFinisher<A, T>(A, PhantomData<fn(T)>);

impl<A: Aggregate<T>, T: Encoder> TypedFinisher<A, T> {
    pub(super) fn erased(aggregate: A) -> Arc<dyn Finisher> {
        Arc::new(TypedFinisher(aggregate, PhantomData))
    }
}

impl<A: Aggregate<T>, T: Encoder> Finisher for TypedFinisher<A, T> {
    fn merger(&self) -> Box<dyn Merger> {
        Box::new(TypedMerger::<A, T> { aggregate: self.0.clone(), states: Vec::new() })
    }

    fn name(&self) -> &'static str {
        let path = std::any::type_name::<A>().split('<').next().unwrap_or_default();
        path.rsplit("::").next().unwrap_or_default()
    }

    fn is_left_to_operator(&self) -> bool {
        A::IS_LEFT_TO_OPERATOR
    }

    fn holistic(&self) -> Option<Holistic> {
        self.0.as_holistic()
    }

    fn state_bytes(&self) -> usize {
        size_of::<A::State>()
    }

    fn is_extreme(&self) -> bool {
        A::IS_EXTREME
    }

    fn is_pure(&self) -> bool {
        A::IS_PURE_FOLD
    }

    fn is_commutative(&self) -> bool {
        A::IS_COMMUTATIVE_FOLD
    }
}

struct TypedMerger<A: Aggregate<T>, T: Encoder> {
    aggregate: A,
    states: Vec<Option<A::State>>,
}

impl<A: Aggregate<T>, T: Encoder> Merger for TypedMerger<A, T> {
    fn grow(&mut self, groups: usize) {
        self.states.resize_with(groups, || None);
    }

    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()> {
        RowRange::scope(states, groups.len(), |states, rows| {
            let reader = Option::<A::State>::reader(rows.cells(states))?;
            for (row, &group) in rows.zip(groups) {
                let later = Option::<A::State>::own(Option::<A::State>::read(&reader, row));
                merge_into(&self.aggregate, &mut self.states[group as usize], later);
            }
            Ok(())
        })
    }

    fn states(&self, groups: &[u32]) -> Result<ArrayRef> {
        let mut builder = <Option<A::State> as Encoder>::Builder::with_capacity(groups.len());
        groups.iter().for_each(|&group| self.states[group as usize].append(&mut builder));
        builder.finish(None)
    }

    fn finish(self: Box<Self>) -> Result<ArrayRef> {
        let mut results = Results::<A, T>::new(&self.aggregate, self.states.len());
        self.states.into_iter().try_for_each(|state| results.push(state, 1))?;
        results.finish()
    }
}

/// Merges states of which either may have seen no value.
#[inline(always)]
pub(crate) fn merge_into<A: Aggregate<T>, T: Encoder>(
    aggregate: &A,
    state: &mut Option<A::State>,
    later: Option<A::State>,
) {
    match (state, later) {
        (Some(state), Some(later)) => aggregate.merge(state, later),
        (state @ None, later) => *state = later,
        (Some(_), None) => {}
    }
}

/// Builds the column of an aggregate's results.
pub(crate) struct Results<'a, A: Aggregate<T>, T: Encoder> {
    aggregate: &'a A,
    values: <A::Output as Encoder>::Builder,
    valid: arrow_buffer::NullBufferBuilder,
    most_bytes: usize,
}

impl<'a, A: Aggregate<T>, T: Encoder> Results<'a, A, T> {
    pub(crate) fn new(aggregate: &'a A, rows: usize) -> Self {
        let valid = arrow_buffer::NullBufferBuilder::new(rows);
        Results { aggregate, values: Builder::with_capacity(rows), valid, most_bytes: usize::MAX }
    }

    /// Has it take no more rows once it is larger than this.
    pub(crate) fn within(self, most_bytes: usize) -> Self {
        Results { most_bytes, ..self }
    }

    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        !<A::Output as Encoder>::Builder::IS_FIXED_SIZE
            && self.values.bytes_built() > self.most_bytes
    }

    /// Appends the result of `state` to as many rows as `copies`.
    #[inline(always)]
    pub(crate) fn push(&mut self, state: Option<A::State>, copies: usize) -> Result<()> {
        match state.or_else(|| A::NEVER_NULL.then(|| self.aggregate.init())) {
            Some(state) if copies == 1 => {
                self.aggregate.finish(state)?.append(&mut self.values);
                self.valid.append_non_null();
            }
            Some(state) => {
                let result = self.aggregate.finish(state)?;
                let mut appended = 0;
                while appended < copies && !self.is_full() {
                    result.append(&mut self.values);
                    appended += 1;
                }
                self.valid.append_n_non_nulls(appended);
            }
            None => {
                (0..copies).for_each(|_| self.values.append_placeholder());
                self.valid.append_n_nulls(copies);
            }
        }
        Ok(())
    }

    /// The array has the layout of `A::Output` and of its nullable form alike.
    pub(crate) fn finish(mut self) -> Result<ArrayRef> {
        self.values.finish(self.valid.finish())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Decimal;
    use crate::aggregates::{Avg, CollectSet, Corr, Count, First, Max, Min, Quantile, Stddev, Sum};

    fn is_pure<T: Encoder>(aggregate: impl Aggregate<T>) -> bool {
        TypedFinisher::<_, T>::erased(aggregate).is_pure()
    }

    #[test]
    fn only_small_commutative_aggregates_that_cannot_fail_are_pure() {
        assert!(is_pure::<String>(Count) && is_pure::<i128>(Sum) && is_pure::<Decimal<2>>(Avg));
        assert!(is_pure::<Decimal<2>>(Min) && is_pure::<String>(Max));
        assert!(is_pure::<f64>(Stddev) && is_pure::<(f64, f64)>(Corr));
        assert!(!is_pure::<i128>(Min) && !is_pure::<Vec<i64>>(Max) && !is_pure::<i64>(First));
        assert!(!is_pure::<i64>(CollectSet) && !is_pure::<f64>(Quantile(0.5)));
    }
}
