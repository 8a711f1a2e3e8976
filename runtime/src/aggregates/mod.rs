//! The aggregate functions, and the trait that they share with users' own.

mod batch_extreme;
mod batch_sum;
mod collect;
mod count;
mod extreme;
mod fold;
mod frames;
mod holistic;
mod integer_sum;
mod logical;
mod merger;
mod mode;
mod moment_sums;
mod moments;
pub(crate) mod quantile;
mod range_frames;
mod rank_set;
mod sessions;
mod sketches;
mod sliding;
mod strided;
mod string_agg;
mod subtotal;
mod sum;
mod tournament;
mod wide_sum;
mod window;
mod window_order;

pub use collect::{CollectList, CollectSet, CountDistinct};
pub use count::Count;
pub use extreme::{First, Last, Max, MaxBy, Min, MinBy};
pub use fold::{Fold, Folds, fold};
pub(crate) use fold::{FoldSet, FoldTable, States};
pub use frames::Frame;
pub(crate) use frames::{Span, Spans, Visit};
pub use holistic::Holistic;
pub(crate) use holistic::{NULL_TOKEN, Sweep, Token, Tokenizer};
pub use logical::{All, Any, CountIf};
pub(crate) use merger::{Finisher, Merger, Results, merge_into};
pub use mode::Mode;
pub use moment_sums::MomentSums;
pub use moments::{Corr, Covar, Stddev, StddevPop, VarPop, Variance, both};
pub use quantile::Quantile;
pub use range_frames::Distance;
pub(crate) use range_frames::Marks;
pub(crate) use sessions::Sessions;
pub(crate) use sketches::value_hashes;
pub use sketches::{ApproxCountDistinct, ApproxQuantile};
pub(crate) use sliding::{FramedAggregate, Track};
pub use string_agg::StringAgg;
pub use subtotal::Subtotal;
pub use sum::{Avg, Numeric, Sum, Summable};
pub use window::{WindowFunction, Windows};
pub(crate) use window::{only_key, tiles};
pub(crate) use window_order::WindowOrder;

use crate::{Encoder, Result, View};

/// How many independent sums a float aggregate with no keys is spread over.
pub const LANES: usize = 64;

/// An aggregate function over values of type `Input`. Implement it to write your own, and call it
/// as `aggregate(YourFunction, expression)` in `agg` or `window`.
///
/// Each partition folds its rows into a state, in order, and the states are then merged in
/// partition order. Nulls never reach [`update`](Self::update). Where there is no value at all, the
/// result is null and [`finish`](Self::finish) is not called.
///
/// ```
/// use fuseline::Aggregate;
/// use fuseline::prelude::*;
///
/// #[derive(Clone)]
/// struct GeometricMean;
///
/// impl Aggregate<f64> for GeometricMean {
///     type State = (f64, i64);
///     type Output = f64;
///
///     fn init(&self) -> (f64, i64) {
///         (0.0, 0)
///     }
///     fn update(&self, (logs, count): &mut (f64, i64), value: f64) {
///         *logs += value.log2();
///         *count += 1;
///     }
///     fn merge(&self, state: &mut (f64, i64), later: (f64, i64)) {
///         *state = (state.0 + later.0, state.1 + later.1);
///     }
///     fn finish(&self, (logs, count): (f64, i64)) -> fuseline::Result<f64> {
///         Ok((logs / count as f64).exp2())
///     }
/// }
///
/// let growth = Dataset::from(vec![2.0, 8.0]);
/// let mean = pipeline!(growth.agg(mean = aggregate(GeometricMean, _.value)));
/// assert_eq!(mean.collect()?[0].mean, Some(4.0));
/// # Ok::<(), fuseline::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot aggregate values of type `{Input}`",
    label = "this needs `impl Aggregate<{Input}> for {Self}`"
)]
#[deny(missing_docs)]
pub trait Aggregate<Input: Encoder>: Clone + Send + Sync + 'static {
    /// What is known of the values so far. It travels between partitions as columns.
    type State: Encoder;
    /// The result.
    type Output: Encoder;

    /// Whether values may be spread over several states, for the sake of vector instructions.
    #[doc(hidden)]
    const ANY_ORDER: bool = false;
    /// Whether, where there are no keys, it puts a batch's values in [`MomentSums`] instead.
    #[doc(hidden)]
    const SUMS_MOMENTS: bool = false;
    /// Whether the result of no values is that of finishing a new state, rather than null.
    #[doc(hidden)]
    const NEVER_NULL: bool = false;
    /// Whether an `agg` leaves its values to the operator, which counts the different ones.
    #[doc(hidden)]
    const COUNTS_DISTINCT: bool = false;
    /// Whether an `agg` leaves its values to the operator, for that reason or another.
    #[doc(hidden)]
    const IS_LEFT_TO_OPERATOR: bool = Self::COUNTS_DISTINCT;
    /// Whether it may run on rows whose result nobody reads, as it does below a join: `update` and
    /// `merge` can neither panic nor fail, the state is small, and it is commutative.
    #[doc(hidden)]
    const IS_PURE_FOLD: bool = false;
    /// Whether states may be merged in any order, for the same result but for a float's rounding.
    #[doc(hidden)]
    const IS_COMMUTATIVE_FOLD: bool = Self::IS_PURE_FOLD;

    /// Whether its result is that of the least and the greatest value alone.
    #[doc(hidden)]
    const IS_EXTREME: bool = false;

    /// Whether its state is one of the values.
    #[doc(hidden)]
    const KEEPS_A_VALUE: bool = false;

    /// Which of the aggregates that keep their values it is, if the engine has its own ways with them.
    #[doc(hidden)]
    fn as_holistic(&self) -> Option<Holistic> {
        None
    }

    /// The state before any value. Merging it with another state must give that other state.
    fn init(&self) -> Self::State;
    /// Takes in the next value. A `String` arrives as a `&str`.
    fn update(&self, state: &mut Self::State, value: View<'_, Input>);
    /// The same for a value that may be null. It may do without a branch.
    #[doc(hidden)]
    #[inline(always)]
    fn update_if_present(&self, state: &mut Self::State, value: Option<View<'_, Input>>) {
        if let Some(value) = value {
            self.update(state, value);
        }
    }
    /// The same where there are no keys. It may put the value in `subtotal` instead.
    #[doc(hidden)]
    #[inline(always)]
    fn update_in_batch(
        &self,
        state: &mut Self::State,
        _subtotal: &mut Subtotal,
        value: Option<View<'_, Input>>,
    ) {
        self.update_if_present(state, value);
    }
    /// Takes in what was put in the subtotal.
    #[doc(hidden)]
    #[inline(always)]
    fn end_batch(&self, _state: &mut Self::State, _subtotal: Subtotal) {}
    #[doc(hidden)]
    #[inline(always)]
    fn add_to_moments(&self, _sums: &mut MomentSums, _lane: usize, _value: View<'_, Input>) {}
    #[doc(hidden)]
    fn merge_moments(&self, _state: &mut Self::State, _sums: &MomentSums) {}
    /// Takes in the state of rows that come later.
    fn merge(&self, state: &mut Self::State, later: Self::State);
    /// The result. An `Err` fails the job.
    fn finish(&self, state: Self::State) -> Result<Self::Output>;
}
