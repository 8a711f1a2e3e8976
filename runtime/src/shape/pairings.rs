//! What two shapes each have under every name, and the rules that it must agree by.

use std::marker::PhantomData;

use super::lists::Entry;
use super::{Ambiguous, Find, Found, Missing, Removed, Shape};
use crate::Encoder;
use crate::encoder::NotNull;
use crate::kernel::Slot;

/// The outcome of a lookup on each side.
pub struct Pairing<Label, Left, Right>(PhantomData<(Label, Left, Right)>);

pub trait Paired<Left, Right> {
    type Pairings;
}

impl<Left, Right> Paired<Left, Right> for () {
    type Pairings = ();
}

impl<Left, Right, A, B, OfA, OfB> Paired<Left, Right> for (A, B)
where
    A: Paired<Left, Right, Pairings = OfA>,
    B: Paired<Left, Right, Pairings = OfB>,
{
    type Pairings = (OfA, OfB);
}

impl<Left, Right, Name, Label, T, OnLeft, OnRight> Paired<Left, Right> for Entry<Name, Label, T>
where
    Left: Shape<Names: Find<Name, Outcome = OnLeft>>,
    Right: Shape<Names: Find<Name, Outcome = OnRight>>,
{
    type Pairings = Pairing<Label, OnLeft, OnRight>;
}

/// No column has some property.
pub struct Nowhere;
/// One has it.
pub struct Somewhere;

/// `(Nowhere, _)`, or `(Somewhere, Label)` for a column.
pub trait Finding {
    type Or<Next: Finding>: Finding;
    type Choose<IfNowhere, IfSomewhere>;
}

impl<Label> Finding for (Nowhere, Label) {
    type Or<Next: Finding> = Next;
    type Choose<IfNowhere, IfSomewhere> = IfNowhere;
}

impl<Label> Finding for (Somewhere, Label) {
    type Or<Next: Finding> = Self;
    type Choose<IfNowhere, IfSomewhere> = IfSomewhere;
}

/// What one side has under a name.
pub trait Presence {
    type Column;
    /// Whether the name is at fault, if the other side has `Other`.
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

/// Finds the first column that is not on both sides.
pub trait Unmatched: Sized {
    type Finding: Finding;

    fn check(_: Slot<Self>) -> Slot<(Self::Finding, Self)> {
        Slot::new()
    }
}

impl Unmatched for () {
    type Finding = (Nowhere, ());
}

impl<A: Unmatched, B: Unmatched> Unmatched for (A, B) {
    type Finding = <A::Finding as Finding>::Or<B::Finding>;
}

impl<Label, Left: Presence, Right: Presence> Unmatched for Pairing<Label, Left, Right>
where
    (Left::Against<Right>, Label): Finding,
{
    type Finding = (Left::Against<Right>, Label);
}

#[diagnostic::on_unimplemented(
    message = "only one of these two sides has the column `{Label}`",
    label = "columns are matched by name, and both sides need them all",
    note = "add it with `with_column` or `rename`, or `drop` it; \
            a name that both sides of a join have does not count"
)]
pub trait SameNames<Label>: Sized {
    /// The left side's pairings, which stay unknown if this rule is broken.
    type Checked<Pairings>;

    fn check<Left, Right>(_: Slot<((Self, Label), (Left, Right))>) -> Slot<Self::Checked<Left>> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<Label> SameNames<Label> for Nowhere {
    type Checked<Pairings> = Pairings;
}

pub trait SameTypes: Sized {
    /// Finds a column that has nulls only on the right.
    type Gain: Finding;

    fn check(_: Slot<Self>) -> Slot<Self::Gain> {
        Slot::new()
    }
}

impl SameTypes for () {
    type Gain = (Nowhere, ());
}

impl<A: SameTypes, B: SameTypes> SameTypes for (A, B) {
    type Gain = <A::Gain as Finding>::Or<B::Gain>;
}

impl<Label, Left: Presence, Right: Presence> SameTypes for Pairing<Label, Left, Right>
where
    Left::Column: SameType<Label, Right::Column>,
{
    type Gain = <Left::Column as SameType<Label, Right::Column>>::Gain;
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
