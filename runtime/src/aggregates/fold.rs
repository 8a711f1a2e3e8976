//! Aggregates as a generated loop uses them.
//!
//! The aggregates of one `agg` form a tree of pairs, and so do their states. A group's states
//! therefore sit side by side in memory, and updating all of them touches one or two cache lines.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;

use super::merger::{Finisher, Results, TypedFinisher};
use super::strided::Strided;
use super::{Aggregate, LANES, MomentSums, Subtotal};
use crate::encoder::{Builder, NonNull, Nulls, Value, Wrap, is_nullable, present, to_owned};
use crate::{Encoder, Result, View};

/// An aggregate over a column of `In`. If `In` is an `Option`, a group may have no value.
pub struct Fold<A, In>(pub(crate) A, PhantomData<fn(In)>);

pub fn fold<A, In>(aggregate: A) -> Fold<A, In> {
    Fold(aggregate, PhantomData)
}

impl<A: Clone, In> Clone for Fold<A, In> {
    fn clone(&self) -> Self {
        fold(self.0.clone())
    }
}

/// A group's state, and whether it has seen a value.
pub struct Cell<S, N: Wrap> {
    state: S,
    seen: N::Seen,
}

type State<A, In> = <A as Aggregate<NonNull<In>>>::State;

impl<A: Aggregate<NonNull<In>>, In: Encoder> Fold<A, In> {
    /// A count of no values is as good as none, which spares a store for each row.
    const IS_ALWAYS_SEEN: bool = A::NEVER_NULL && A::IS_PURE_FOLD;

    #[inline(always)]
    pub fn update<V: Value>(&self, cell: &mut Cell<A::State, In::Nulls>, value: &V)
    where
        <V::Column as Encoder>::Nulls: Nulls<V::Column, NonNull = NonNull<In>>,
    {
        if !A::IS_LEFT_TO_OPERATOR {
            let value = present::<V::Column>(value.view());
            if !Self::IS_ALWAYS_SEEN {
                In::Nulls::note(&mut cell.seen, value.is_some());
            }
            self.0.update_if_present(&mut cell.state, value);
        }
    }

    /// Whether it compares or copies each value, and so gains by looking ahead for those of text.
    #[inline(always)]
    pub fn reads_each(&self) -> bool {
        A::KEEPS_A_VALUE
    }

    /// Moves a partition's one cell into locals for the length of a batch.
    #[inline(always)]
    pub fn lanes(&self, cell: &mut Cell<A::State, In::Nulls>) -> Lanes<A::State, In::Nulls> {
        self.lanes_from(std::mem::replace(cell, self.init()))
    }

    /// The same from a copy, for a loop that may have to be run again.
    #[inline(always)]
    pub fn copied_lanes(&self, cell: &mut Cell<A::State, In::Nulls>) -> Lanes<A::State, In::Nulls> {
        self.lanes_from(Cell { state: to_owned(&cell.state), seen: cell.seen })
    }

    #[inline(always)]
    fn lanes_from(&self, main: Cell<A::State, In::Nulls>) -> Lanes<A::State, In::Nulls> {
        let spread = A::ANY_ORDER.then(|| Box::new(Spread(std::array::from_fn(|_| self.0.init()))));
        Lanes {
            state: main.state,
            seen: main.seen,
            spread,
            subtotal: Subtotal::new(),
            moments: A::SUMS_MOMENTS.then(|| Box::new(MomentSums::new())),
        }
    }

    #[inline(always)]
    pub fn update_lane<V: Value>(
        &self,
        lanes: &mut Lanes<A::State, In::Nulls>,
        lane: usize,
        value: &V,
    ) where
        <V::Column as Encoder>::Nulls: Nulls<V::Column, NonNull = NonNull<In>>,
    {
        if A::IS_LEFT_TO_OPERATOR {
            return;
        }
        let value: Option<View<'_, NonNull<In>>> = present::<V::Column>(value.view());
        let is_present = value.is_some();
        lanes.subtotal.is_nullable = is_nullable::<V::Column>();
        match (&mut lanes.spread, &mut lanes.moments) {
            (Some(spread), _) if A::ANY_ORDER => {
                self.0.update_if_present(&mut spread.0[lane], value)
            }
            // A store to `seen` beside those would keep the loop from being vectorized.
            (_, Some(sums)) if A::SUMS_MOMENTS => {
                return value
                    .into_iter()
                    .for_each(|value| self.0.add_to_moments(sums, lane, value));
            }
            _ => self.0.update_in_batch(&mut lanes.state, &mut lanes.subtotal, value),
        }
        lanes.subtotal.place += 1;
        In::Nulls::note(&mut lanes.seen, is_present);
    }

    #[inline(always)]
    pub fn gather(&self, cell: &mut Cell<A::State, In::Nulls>, lanes: Lanes<A::State, In::Nulls>) {
        *cell = Cell { state: lanes.state, seen: lanes.seen };
        self.0.end_batch(&mut cell.state, lanes.subtotal);
        if let Some(sums) =
            lanes.moments.as_ref().filter(|sums| A::SUMS_MOMENTS && !sums.is_empty())
        {
            In::Nulls::note(&mut cell.seen, true);
            self.0.merge_moments(&mut cell.state, sums);
        }
        for state in lanes.spread.into_iter().flat_map(|spread| spread.0) {
            self.0.merge(&mut cell.state, state);
        }
    }
}

/// The states of an aggregate with no keys. Floats are added in [`LANES`] independent sums, row by
/// row in turn. That fixes the order of additions in the source, so every instruction set gives
/// the same bits. Those are boxed because nothing in a struct with an indexed array stays in a register.
pub struct Lanes<S, N: Wrap> {
    // They are not a `Cell`, whose fields the compiler would pack in one register.
    state: S,
    seen: N::Seen,
    spread: Option<Box<Spread<S>>>,
    subtotal: Subtotal,
    moments: Option<Box<MomentSums>>,
}

/// It is aligned as [`MomentSums`] are.
#[repr(align(64))]
struct Spread<S>([S; LANES]);

/// A [`Fold`], or a tree of pairs of them.
pub trait Folds: Clone + Send + Sync + 'static {
    type Cells: Send;
    /// Whether any of them is spread over [`Lanes`].
    const IS_SPREAD: bool;

    fn init(&self) -> Self::Cells;
    /// Appends a column of states for each fold, with a null where no value was seen.
    fn encode(cells: Strided<'_, Self::Cells>, columns: &mut Vec<ArrayRef>) -> Result<()>;
    /// Takes the states out, and appends a column of results for each fold.
    fn finish(&self, cells: Strided<'_, Self::Cells>, columns: &mut Vec<Result<ArrayRef>>);
    fn finishers(&self, finishers: &mut Vec<Arc<dyn Finisher>>);
}

impl<A: Aggregate<NonNull<In>>, In: Encoder> Folds for Fold<A, In> {
    type Cells = Cell<State<A, In>, In::Nulls>;
    const IS_SPREAD: bool = A::ANY_ORDER || A::SUMS_MOMENTS;

    #[inline(always)]
    fn init(&self) -> Self::Cells {
        let mut seen = In::Nulls::UNSEEN;
        In::Nulls::note(&mut seen, Self::IS_ALWAYS_SEEN);
        Cell { state: self.0.init(), seen }
    }

    #[inline(never)]
    fn encode(mut cells: Strided<'_, Self::Cells>, columns: &mut Vec<ArrayRef>) -> Result<()> {
        let mut builder = <Option<State<A, In>> as Encoder>::Builder::with_capacity(cells.len());
        for at in 0..cells.len() {
            let cell = &*cells.get(at);
            In::Nulls::was_seen(cell.seen).then_some(&cell.state).append(&mut builder);
        }
        columns.push(builder.finish(None)?);
        Ok(())
    }

    #[inline(never)]
    fn finish(&self, mut cells: Strided<'_, Self::Cells>, columns: &mut Vec<Result<ArrayRef>>) {
        let mut results = Results::<A, NonNull<In>>::new(&self.0, cells.len());
        for at in 0..cells.len() {
            let Cell { state, seen } = std::mem::replace(cells.get(at), self.init());
            if let Err(error) = results.push(In::Nulls::was_seen(seen).then_some(state), 1) {
                return columns.push(Err(error));
            }
        }
        columns.push(results.finish());
    }

    fn finishers(&self, finishers: &mut Vec<Arc<dyn Finisher>>) {
        finishers.push(TypedFinisher::<A, NonNull<In>>::erased(self.0.clone()));
    }
}

impl Folds for () {
    type Cells = ();
    const IS_SPREAD: bool = false;

    fn init(&self) {}

    fn encode(_: Strided<'_, ()>, _: &mut Vec<ArrayRef>) -> Result<()> {
        Ok(())
    }

    fn finish(&self, _: Strided<'_, ()>, _: &mut Vec<Result<ArrayRef>>) {}

    fn finishers(&self, _: &mut Vec<Arc<dyn Finisher>>) {}
}

impl<L: Folds, R: Folds> Folds for (L, R) {
    type Cells = (L::Cells, R::Cells);
    const IS_SPREAD: bool = L::IS_SPREAD || R::IS_SPREAD;

    #[inline(always)]
    fn init(&self) -> Self::Cells {
        (self.0.init(), self.1.init())
    }

    fn encode(cells: Strided<'_, Self::Cells>, columns: &mut Vec<ArrayRef>) -> Result<()> {
        let (left, right) = cells.unzip();
        L::encode(left, columns)?;
        R::encode(right, columns)
    }

    fn finish(&self, cells: Strided<'_, Self::Cells>, columns: &mut Vec<Result<ArrayRef>>) {
        let (left, right) = cells.unzip();
        self.0.finish(left, columns);
        self.1.finish(right, columns);
    }

    fn finishers(&self, finishers: &mut Vec<Arc<dyn Finisher>>) {
        self.0.finishers(finishers);
        self.1.finishers(finishers);
    }
}

/// [`Folds`], with the types erased.
pub(crate) trait FoldSet: Send + Sync {
    fn states(&self) -> Box<dyn States>;
}

impl<F: Folds> FoldSet for F {
    fn states(&self) -> Box<dyn States> {
        Box::new(FoldTable { folds: self.clone(), cells: Vec::new() })
    }
}

/// The states of every group of one partition. The generated loop downcasts it to its [`FoldTable`].
pub(crate) trait States: Any + Send {
    fn grow(&mut self, groups: usize);
    /// Says about how many groups there will be.
    fn expect(&mut self, _groups: usize) {}
    fn encode(&mut self, groups: Range<usize>) -> Result<Vec<ArrayRef>>;

    /// Takes every state out, and gives each aggregate's results, unless only a merger can.
    fn finish(&mut self) -> Option<Vec<Result<ArrayRef>>> {
        None
    }
}

pub(crate) struct FoldTable<F: Folds> {
    pub(crate) folds: F,
    pub(crate) cells: Vec<F::Cells>,
}

impl<F: Folds> States for FoldTable<F> {
    fn grow(&mut self, groups: usize) {
        self.cells.resize_with(groups, || self.folds.init());
    }

    fn expect(&mut self, groups: usize) {
        self.cells.reserve(groups);
    }

    fn encode(&mut self, groups: Range<usize>) -> Result<Vec<ArrayRef>> {
        let mut columns = Vec::new();
        F::encode(Strided::of(&mut self.cells[groups]), &mut columns)?;
        Ok(columns)
    }

    fn finish(&mut self) -> Option<Vec<Result<ArrayRef>>> {
        let mut columns = Vec::new();
        self.folds.finish(Strided::of(&mut self.cells), &mut columns);
        Some(columns)
    }
}
