//! Rows of which only some columns are known: those of a generic function.

use std::marker::PhantomData;

use super::checks::{Derived, HasColumns, NotDerived};
use super::lists::{Entry, ListOf, Listed, Root};
use super::{Find, Found, Shape};
use crate::Encoder;
use crate::data::Layout;
use crate::kernel::Slot;

/// Rows that have at least the columns of the struct `Columns`, under the same names and with the same
/// types. It holds by itself for your structs, and for the result of any pipeline.
///
/// ```
/// use fuseline::prelude::*;
///
/// #[derive(Encoder)]
/// struct Versioned { id: i64, version: i32 }
///
/// fn latest<T: Has<Versioned>>(rows: &Dataset<T>) -> Dataset<T> {
///     pipeline!(rows.sort_by(desc(_.version)).distinct_by(_.id))
/// }
///
/// #[derive(Encoder)]
/// struct Price { id: i64, amount: f64, version: i32 }
///
/// let prices = [(9.0, 1), (8.5, 2)].map(|(amount, version)| Price { id: 7, amount, version });
/// assert_eq!(latest(&prices.into_iter().collect()).collect()?[0].amount, 8.5);
/// # Ok::<(), fuseline::Error>(())
/// ```
///
/// A pipeline in such a function can name the columns of `Columns`, and the others pass through. If it
/// adds a column or joins, its result can be returned as a `Dataset<impl Has<Another>>`. A type whose
/// columns a pipeline names needs exactly one `Has` bound. To collect the rows, add `Encoder` to it.
pub trait Has<Columns>: Covers<Columns> {}

impl<T: Covers<Columns>, Columns> Has<Columns> for T {}

/// No other crate can name it, and so none can implement [`Has`].
pub trait Covers<Columns>: 'static {}

impl<T: Shape + 'static, Columns: Shape> Covers<Columns> for T
where
    Columns::Names: Listed<Root>,
    ListOf<Columns>: Within<T>,
{
}

/// A list of columns that `Rows` all have. A type of theirs that is not known yet is inferred.
pub trait Within<Rows> {}

impl<Rows> Within<Rows> for () {}

impl<Rows, A: Within<Rows>, B: Within<Rows>> Within<Rows> for (A, B) {}

impl<Rows: Shape, Name, Label, T> Within<Rows> for Entry<Name, Label, T> where
    Rows::Names: Find<Name, Outcome: Exactly<Label, T>>
{
}

#[diagnostic::on_unimplemented(
    message = "these rows need a column `{Label}` of type `{T}`",
    label = "they have none of that name, or it has another type"
)]
pub trait Exactly<Label, T> {}

#[diagnostic::do_not_recommend]
impl<Label, T> Exactly<Label, T> for Found<T> {}

/// Rows of the generic type `T`, as a pipeline sees them.
pub struct Only<T, Columns>(PhantomData<fn() -> (T, Columns)>);

impl<T, Columns: Shape> Shape for Only<T, Columns> {
    type Names = Open<Columns::Names>;
    type Columns<Rest> = Columns::Columns<Rest>;
}

/// These names and perhaps others, so that they can be looked up but not [`Listed`].
pub struct Open<Names>(PhantomData<Names>);

impl<Name, Names: Find<Name>> Find<Name> for Open<Names> {
    type Outcome = Names::Outcome;
}

/// The answer of `has_shape` for a type that is bounded by `Has<Columns>`.
pub struct Partly<Columns>(PhantomData<Columns>);

/// rustc tries this after [`Slot::has_shape`], and before [`WithoutShape`](super::WithoutShape).
pub trait WithSomeColumns<T, Columns>: Sized {
    fn has_shape(self) -> Slot<(Partly<Columns>, T)> {
        Slot::new()
    }
}

impl<T: Has<Columns>, Columns> WithSomeColumns<T, Columns> for Slot<T> {}

#[diagnostic::do_not_recommend]
impl<T, Columns> HasColumns<T> for Partly<Columns> {
    type Row = Only<T, Columns>;
}

/// What follows from each answer of `has_shape`, even one that would fail a lookup.
pub trait Answer<T> {
    type Visible;

    /// The columns that can be named, unless all can.
    fn named_columns() -> Option<Layout> {
        None
    }
}

impl<T> Answer<T> for Derived {
    type Visible = T;
}

impl<T> Answer<T> for NotDerived {
    type Visible = T;
}

impl<T, Columns: Encoder> Answer<T> for Partly<Columns> {
    type Visible = Only<T, Columns>;

    fn named_columns() -> Option<Layout> {
        Some(Layout::of::<Columns>())
    }
}

impl<A: Answer<T>, T> Slot<(A, T)> {
    pub fn visible(self) -> Slot<A::Visible> {
        Slot::new()
    }

    pub fn named_columns(self) -> Option<Layout> {
        A::named_columns()
    }
}
