//! How Rust values become Arrow columns, and back.
//!
//! Each type constructor has a file here, and they compose: `Option<Vec<(i32, String)>>` needs no
//! code of its own. `#[derive(Encoder)]` adds the same impls for a user's type.

mod access;
mod list;
mod nulls;
mod option;
mod primitive;
mod record;
mod rows;
mod string;
mod tuple;

use std::cmp::Ordering;

use arrow_array::ArrayRef;
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

pub use access::{Cells, Row, RowRange, RowRun};
pub use nulls::{MaybeNull, NonNull, NotNull, Nullable, Nulls, Then, Wrap, is_nullable, present};
pub use record::{
    RowCount, append, break_tie, duplicate, field, finish_record, read_owned, record_type,
};
pub(crate) use rows::{decode_array, decode_rows, encode_array, encode_rows, pack};
pub(crate) use tuple::for_each_tuple;

use crate::Result;

/// A type that can be a column, or the row of a [`Dataset`](crate::Dataset).
///
/// Derive it: the trait's items are the library's own, and may change.
///
/// ```
/// use fuseline::prelude::*;
///
/// #[derive(Encoder)]
/// #[encoder(rename_all = "PascalCase")]
/// struct Stock {
///     date: Date,
///     #[encoder(rename = "Adj Close")]
///     adjusted_close: f64,
///     volume: Option<i64>,
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as a row or a column",
    label = "this needs a type that implements `Encoder`",
    note = "for a type of your own, add `#[derive(Encoder)]`",
    note = "after a join, `with_column`, `drop` or `rename`, the rows have no Rust type yet: \
            end the pipeline with `select(..)` or `into::<YourStruct>()`"
)]
pub trait Encoder: Value<Column = Self> + Sized + Send + 'static {
    /// What an expression sees: `&str` for a `String`, and the value itself for most types.
    #[doc(hidden)]
    type View<'a>: Value<Column = Self>;
    #[doc(hidden)]
    type Reader<'b>;
    #[doc(hidden)]
    type Builder: Builder;
    #[doc(hidden)]
    type Nulls: Nulls<Self>;

    /// Whether reading and comparing a value is so cheap and harmless that a filter may do it on
    /// rows that are already rejected, to save a branch.
    #[doc(hidden)]
    const PLAIN: bool = false;
    /// The Rust names of the fields, for a type whose fields become a dataset's columns.
    #[doc(hidden)]
    const FIELD_NAMES: Option<&'static [&'static str]> = None;

    #[doc(hidden)]
    fn data_type() -> DataType;
    /// Checks a whole column, so that [`read`](Self::read) cannot fail.
    #[doc(hidden)]
    fn reader(cells: Cells<'_>) -> Result<Self::Reader<'_>>;
    #[doc(hidden)]
    fn read<'b>(reader: &Self::Reader<'b>, row: Row<'b>) -> Self::View<'b>;
    #[doc(hidden)]
    fn own(view: Self::View<'_>) -> Self;

    /// The order that `sort_by` gives: field by field, nulls first, and NaN above infinity.
    #[doc(hidden)]
    fn compare(this: &Self, other: &Self) -> Ordering;
    #[doc(hidden)]
    #[inline(always)]
    fn compare_view(view: &Self::View<'_>, other: &Self) -> Ordering {
        Self::compare(&to_owned(view), other)
    }
}

/// A value of a `T` column as expressions and aggregates see it: `&str` for `String`, an `Option`
/// or a tuple of views for an `Option` or a tuple, and otherwise `T` itself.
pub type View<'a, T> = <T as Encoder>::View<'a>;

/// What an expression may give: an [`Encoder`] type, or a borrowed form of one such as `&str`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a column",
    label = "this needs a type that implements `Encoder`",
    note = "for a type of your own, add `#[derive(Encoder)]`"
)]
pub trait Value {
    type Column: Encoder;

    fn append(&self, builder: &mut <Self::Column as Encoder>::Builder);
    fn view(&self) -> View<'_, Self::Column>;
}

impl<V: Value + ?Sized> Value for &V {
    type Column = V::Column;

    #[inline(always)]
    fn append(&self, builder: &mut <V::Column as Encoder>::Builder) {
        V::append(self, builder);
    }

    #[inline(always)]
    fn view(&self) -> View<'_, V::Column> {
        V::view(self)
    }
}

/// An owned copy of a value, which need not be `Clone`.
#[inline]
pub fn to_owned<V: Value + ?Sized>(value: &V) -> V::Column {
    <V::Column as Encoder>::own(value.view())
}

/// Collects values into an array.
pub trait Builder: Sized {
    fn with_capacity(rows: usize) -> Self;

    /// Appends the value that lies under a null.
    fn append_placeholder(&mut self);

    /// Says that the next value is number `index`, and that there is room for it. With no
    /// capacity check left in it, a loop that fills a column can be vectorized.
    ///
    /// # Safety
    /// `index` must be below the number of rows that the builder was made for.
    #[inline(always)]
    unsafe fn seek(&mut self, index: usize) {
        let _ = index;
    }

    /// `nulls` marks the placeholders.
    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef>;
}
