//! The two sides of a `union`, an `except` or an `intersect`: whether they match, and what they give.

use std::marker::PhantomData;

use super::has::Within;
use super::lists::{
    Entry, Finding, List, ListOf, Listed, Nowhere, Property, Root, Search, Somewhere,
};
use super::{After, Ambiguous, Find, Found, Missing, Outcome, Removed, Shape};
use crate::Encoder;
use crate::encoder::NotNull;
use crate::kernel::Slot;

/// The columns of `Left`, each an `Option` if it is one on either side.
pub struct United<Left, Right>(PhantomData<fn() -> (Left, Right)>);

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

// The three answers of `sides`, in the order that rustc tries them.

/// Both sides have this type, whose columns need not be known.
pub struct Identical<Rows>(PhantomData<Rows>);
/// The result is `Result`, the left side's row with types that are yet to be inferred.
pub struct Retyping<Left, Right, Result>(PhantomData<(Left, Right, Result)>);
/// The result has the left side's type if it can.
pub struct Keeping<Left, Right>(PhantomData<(Left, Right)>);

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

impl<Left: Retyped<Result>, Right, Result> RetypedSides<Left, Right, Result>
    for Slot<(Left, Right)>
{
}

pub trait OtherSides<Left, Right> {
    fn sides(&self) -> Slot<Keeping<Left, Right>> {
        Slot::new()
    }
}

impl<Left, Right> OtherSides<Left, Right> for Slot<(Left, Right)> {}

#[diagnostic::on_unimplemented(
    message = "the columns of these two sides cannot be matched, because not all are known",
    label = "this needs every column of both sides",
    note = "a type of your own needs `#[derive(Encoder)]`; for rows of a generic type, \
            give both sides that type, or `select` the columns first"
)]
pub trait Sides: Sized {
    /// A column that is not on both.
    type Unmatched;
    /// A [`Pairing`] for each column.
    type Pairings;

    fn check(_: Slot<Self>) -> Slot<(Self::Unmatched, Self::Pairings)> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<Rows> Sides for Identical<Rows> {
    type Unmatched = (Nowhere, ());
    type Pairings = ();
}

#[diagnostic::do_not_recommend]
impl<Left: Shape<Names: Listed<Root>>, Right: Shape<Names: Listed<Root>>> Sides
    for Keeping<Left, Right>
where
    (ListOf<Left>, ListOf<Right>): Search<IsUnmatched<Left, Right>>,
    ListOf<Left>: Paired<Left, Right>,
{
    type Unmatched = <(ListOf<Left>, ListOf<Right>) as Search<IsUnmatched<Left, Right>>>::Finding;
    type Pairings = <ListOf<Left> as Paired<Left, Right>>::Pairings;
}

#[diagnostic::do_not_recommend]
impl<Left, Right, Result> Sides for Retyping<Left, Right, Result>
where
    Keeping<Left, Right>: Sides,
{
    type Unmatched = <Keeping<Left, Right> as Sides>::Unmatched;
    type Pairings = <Keeping<Left, Right> as Sides>::Pairings;
}

type Lookup<Rows, Name> = <<Rows as Shape>::Names as Find<Name>>::Outcome;

/// What one side has under a name.
pub trait Presence {
    type Column;
    /// Whether the name is a fault, if the other side has `Other`.
    type Against<Other: Presence>;
    type AgainstColumn;
    type AgainstNone;
}

impl<T> Presence for Found<T> {
    type Column = T;
    type Against<Other: Presence> = Other::AgainstColumn;
    type AgainstColumn = Nowhere;
    type AgainstNone = Somewhere;
}

macro_rules! no_column {
    ($($outcome:ty => $against:ty, $against_none:ty;)*) => {$(
        impl<Other> Widens<Other> for $outcome {
            type Outcome = Self;
        }

        impl Presence for $outcome {
            type Column = ();
            type Against<Other: Presence> = $against;
            type AgainstColumn = Somewhere;
            type AgainstNone = $against_none;
        }
    )*};
}

no_column! {
    Missing => Other::AgainstNone, Nowhere;
    Removed => Other::AgainstNone, Nowhere;
    Ambiguous => Somewhere, Somewhere;
}

pub struct IsUnmatched<Left, Right>(PhantomData<(Left, Right)>);

impl<Left, Right, Name, Label> Property<Name, Label> for IsUnmatched<Left, Right>
where
    Left: Shape<Names: Find<Name, Outcome: Presence>>,
    Right: Shape<Names: Find<Name, Outcome: Presence>>,
    (<Lookup<Left, Name> as Presence>::Against<Lookup<Right, Name>>, Label): Finding,
{
    type Finding = (<Lookup<Left, Name> as Presence>::Against<Lookup<Right, Name>>, Label);
}

#[diagnostic::on_unimplemented(
    message = "only one of these two sides has the column `{Label}`",
    label = "columns are matched by name, and both sides need them all",
    note = "add it with `with_column` or `rename`, or `drop` it; \
            a name that both sides of a join have does not count"
)]
pub trait SameNames<Label>: Sized {
    /// `Pairings`, which stay unknown if this rule is broken.
    type Checked<Pairings>;

    fn check<Pairings>(_: Slot<((Self, Label), Pairings)>) -> Slot<Self::Checked<Pairings>> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<Label> SameNames<Label> for Nowhere {
    type Checked<Pairings> = Pairings;
}

/// A column's type on each side.
pub struct Pairing<Label, Left, Right>(PhantomData<(Label, Left, Right)>);

pub trait Paired<Left, Right> {
    type Pairings;
}

impl<Left, Right> Paired<Left, Right> for () {
    type Pairings = ();
}

impl<Left, Right, A: Paired<Left, Right>, B: Paired<Left, Right>> Paired<Left, Right> for (A, B) {
    type Pairings = (A::Pairings, B::Pairings);
}

impl<Left, Right, Name, Label, T> Paired<Left, Right> for Entry<Name, Label, T>
where
    Left: Shape<Names: Find<Name, Outcome: Presence>>,
    Right: Shape<Names: Find<Name, Outcome: Presence>>,
{
    type Pairings = Pairing<Label, ColumnOf<Left, Name>, ColumnOf<Right, Name>>;
}

type ColumnOf<Rows, Name> = <Lookup<Rows, Name> as Presence>::Column;

pub trait SameTypes: Sized {
    type Proof;

    fn check(_: Slot<Self>) -> Slot<Self::Proof> {
        Slot::new()
    }
}

impl SameTypes for () {
    type Proof = ();
}

impl<A: SameTypes, B: SameTypes> SameTypes for (A, B) {
    type Proof = After<A::Proof, B::Proof>;
}

impl<Label, Left: SameType<Label, Right>, Right> SameTypes for Pairing<Label, Left, Right> {
    type Proof = After<Left::Gain, ()>;
}

/// Only one impl can match a bare literal, so rustc need not have settled its type.
#[diagnostic::on_unimplemented(
    message = "the column `{Label}` is `{Self}` on the left, but `{Right}` on the right",
    label = "a column has one type on both sides, though either may be an `Option`",
    note = "convert one side first, as in `with_column(a = i64::from(_.a))`"
)]
pub trait SameType<Label, Right> {
    /// The type that holds the values of both.
    type Either;
    /// Whether that has nulls which the left side does not.
    type Gain: Finding;
}

#[diagnostic::do_not_recommend]
impl<Label, T> SameType<Label, T> for T {
    type Either = T;
    type Gain = (Nowhere, ());
}

#[diagnostic::do_not_recommend]
impl<Label, T: Encoder<Nulls = NotNull>> SameType<Label, T> for Option<T> {
    type Either = Option<T>;
    type Gain = (Nowhere, ());
}

#[diagnostic::do_not_recommend]
impl<Label, T: Encoder<Nulls = NotNull>> SameType<Label, Option<T>> for T {
    type Either = Option<T>;
    type Gain = (Somewhere, ());
}

/// The rows that two sides give, once they are known to match.
pub trait Unites: Sized {
    type Rows;

    fn check(_: Slot<Self>) -> Slot<Self::Rows> {
        Slot::new()
    }
}

impl<Rows> Unites for Identical<Rows> {
    type Rows = Rows;
}

impl<Left, Right, Result: Shape<Names: Listed<Root>>> Unites for Retyping<Left, Right, Result>
where
    ListOf<Result>: Within<United<Left, Right>>,
{
    type Rows = Result;
}

impl<Left: Shape<Names: Listed<Root>>, Right> Unites for Keeping<Left, Right>
where
    ListOf<Left>: Search<GainsNulls<Left, Right>>,
{
    // If an only column gains nulls, the right side has just the type that is wanted.
    type Rows = <<ListOf<Left> as Search<GainsNulls<Left, Right>>>::Finding as Finding>::Choose<
        Left,
        <ListOf<Left> as List>::IfSingle<Right, United<Left, Right>>,
    >;
}

pub struct GainsNulls<Left, Right>(PhantomData<(Left, Right)>);

impl<Left, Right, Name, Label> Property<Name, Label> for GainsNulls<Left, Right>
where
    Left: Shape<Names: Find<Name, Outcome: Presence>>,
    Right: Shape<Names: Find<Name, Outcome: Presence>>,
    ColumnOf<Left, Name>: SameType<Label, ColumnOf<Right, Name>>,
{
    type Finding = <ColumnOf<Left, Name> as SameType<Label, ColumnOf<Right, Name>>>::Gain;
}
