//! The two sides of a `union`, an `except` or an `intersect`: whether they match, and what they give.

use std::marker::PhantomData;

use super::collected::Collected;
use super::has::Within;
use super::lists::{List, ListOf, Listed, Root};
use super::pairings::{Finding, Paired, SameType};
use super::{Ambiguous, Find, Found, Missing, Outcome, Removed, Shape};
use crate::Encoder;
use crate::kernel::Slot;

/// The columns of `Left`, each an `Option` if it is one on either side.
pub struct United<Left, Right>(pub(super) Collected, pub(super) PhantomData<fn() -> (Left, Right)>);

impl<Left: Shape, Right: Shape> Shape for United<Left, Right> {
    type Names = Wider<Left::Names, Right::Names>;
    type Columns<Rest> = Left::Columns<Rest>;
}

pub struct Wider<Left, Right>(PhantomData<(Left, Right)>);

impl<Name, Left, Right: Find<Name>> Find<Name> for Wider<Left, Right>
where
    Left: Find<Name, Outcome: Widens<Right::Outcome>>,
{
    type Outcome = <Left::Outcome as Widens<Right::Outcome>>::Outcome;
}

pub trait Widens<Other> {
    type Outcome: Outcome;
}

impl<Left: SameType<(), Right, Either: Encoder>, Right> Widens<Found<Right>> for Found<Left> {
    type Outcome = Found<Left::Either>;
}

impl<At, Left: Listed<At>, Right> Listed<At> for Wider<Left, Right> {
    type List = Left::List;
}

macro_rules! never_widened {
    ($($outcome:ty)*) => {$(
        impl<Other> Widens<Other> for $outcome {
            type Outcome = Self;
        }
    )*};
}

never_widened!(Missing Removed Ambiguous);

/// A row whose columns' types are its parameters, and the same row with any others.
pub trait Retyped<Other> {}

macro_rules! retyped_tuples {
    () => {};
    ($T:ident $U:ident $($Ts:ident $Us:ident)*) => {
        impl<$T, $U, $($Ts, $Us),*> Retyped<($U, $($Us,)*)> for ($T, $($Ts,)*) {}

        retyped_tuples!($($Ts $Us)*);
    };
}

retyped_tuples!(A M B N C O D P E Q F R G S H T I U J V K W L X);

// The answers of `sides`, in the order that rustc tries them.

/// Both sides have this type, whose columns need not be known.
pub struct Identical<Rows>(PhantomData<Rows>);
/// The result is `Result`, the left side's row with types that are yet to be inferred.
pub struct Retyping<Left, Right, Result>(PhantomData<(Left, Right, Result)>);
/// The result has the left side's type if it can.
pub struct Keeping<Left, Right>(PhantomData<(Left, Right)>);
/// Some side has no shape. As for `has_shape`, a bound would not do.
pub struct Shapeless;

impl<Rows> Slot<(Rows, Rows)> {
    pub fn sides(self) -> Slot<Identical<Rows>> {
        Slot::new()
    }
}

pub trait RetypedSides<Left, Right, Result>: Sized {
    fn sides(self) -> Slot<Retyping<Left, Right, Result>> {
        Slot::new()
    }
}

impl<Left: Retyped<Result>, Right: Shape, Result> RetypedSides<Left, Right, Result>
    for Slot<(Left, Right)>
{
}

pub trait OtherSides<Left, Right> {
    fn sides(&self) -> Slot<Keeping<Left, Right>> {
        Slot::new()
    }
}

impl<Left: Shape, Right: Shape> OtherSides<Left, Right> for Slot<(Left, Right)> {}

pub trait ShapelessSides {
    fn sides(&mut self) -> Slot<Shapeless> {
        Slot::new()
    }
}

impl<Pair> ShapelessSides for Slot<Pair> {}

#[diagnostic::on_unimplemented(
    message = "the columns of these two sides cannot be matched, because not all are known",
    label = "this needs every column of both sides",
    note = "a type of your own needs `#[derive(Encoder)]`; for rows of a generic type, \
            give both sides that type, or `select` the columns first"
)]
pub trait Sides: Sized {
    /// Of the left side's names, and of the right's. Lookups are slow in a wide row, so later rules use only these.
    type Pairings;

    fn check(_: Slot<Self>) -> Slot<Self::Pairings> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<Rows> Sides for Identical<Rows> {
    type Pairings = ((), ());
}

#[diagnostic::do_not_recommend]
impl<Left, Right, Pairings> Sides for Keeping<Left, Right>
where
    Left: Shape<Names: Listed<Root>>,
    Right: Shape<Names: Listed<Root>>,
    (ListOf<Left>, ListOf<Right>): Paired<Left, Right, Pairings = Pairings>,
{
    type Pairings = Pairings;
}

#[diagnostic::do_not_recommend]
impl<Left, Right, Result> Sides for Retyping<Left, Right, Result>
where
    Keeping<Left, Right>: Sides,
{
    type Pairings = <Keeping<Left, Right> as Sides>::Pairings;
}

/// The rows that two sides give, once they are known to match. `Gain` finds a column that has nulls
/// only on the right.
pub trait Unites<Gain>: Sized {
    type Rows;

    fn check(_: Slot<(Self, Gain)>) -> Slot<Self::Rows> {
        Slot::new()
    }
}

impl<Rows, Gain> Unites<Gain> for Identical<Rows> {
    type Rows = Rows;
}

impl<Left, Right, Result, Gain: Finding> Unites<Gain> for Retyping<Left, Right, Result>
where
    Result: Shape<Names: Listed<Root>>,
    ListOf<Result>: Within<United<Left, Right>>,
{
    type Rows = Result;
}

impl<Left: Shape<Names: Listed<Root>>, Right, Gain: Finding> Unites<Gain> for Keeping<Left, Right> {
    // If an only column gains nulls, the right side has just the type that is wanted.
    type Rows = Gain::Choose<Left, <ListOf<Left> as List>::IfSingle<Right, United<Left, Right>>>;
}
