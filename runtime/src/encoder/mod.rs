//! How Rust values become Arrow columns, and back.
//!
//! Each type constructor has a file here, and they compose: `Option<Vec<(i32, String)>>` needs no
//! code of its own. `#[derive(Encoder)]` adds the same impls for a user's type.

mod access;
mod bounded;
mod character;
mod codec;
#[cfg(feature = "cli")]
pub mod described;
mod flags;
mod intake;
mod json;
mod kind;
mod list;
mod map;
mod nulls;
mod option;
mod primitive;
mod record;
mod rows;
mod string;
#[cfg(test)]
mod tests;
mod text_builder;
mod transparent;
mod tuple;
mod variants;
mod zone;

use std::cmp::Ordering;

use arrow_array::ArrayRef;
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

pub(crate) use access::Values;
pub use access::{Cells, Place, Row, RowRange, RowRun};
pub(crate) use bounded::store_instant;
pub use codec::{AsItself, AsJson, Codec, Encodable, Serializable};
pub use intake::{
    FieldSpec, Intake, fields_intake, fields_round_trip, fields_source_type, fields_type,
};
pub use json::Json;
pub use kind::ValueKind;
pub(crate) use list::finish_list;
pub use nulls::{MaybeNull, NonNull, NotNull, Nullable, Nulls, Wrap, is_nullable, present};
pub(crate) use primitive::PrimitiveBuilder;
pub use record::{
    DefaultReader, RowCount, append, break_tie, duplicate, field, finish_record, read_owned,
    record_type,
};
pub(crate) use rows::{
    batch_of, decode_all, decode_array, decode_rows, encode_array, encode_rows, pack,
};
pub use transparent::Transparent;
pub use tuple::TupleBuilder;
pub(crate) use tuple::for_each_tuple;
pub use variants::{
    TagBuilder, TagReader, Variant, Variants, enum_intake, enum_round_trips, enum_type,
    variant_field,
};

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
///
/// #[derive(Encoder)]
/// #[encoder(rename_all = "snake_case")]
/// enum Order {
///     Market,
///     Limit { price: Decimal<2> },
/// }
/// ```
///
/// Structs, tuple structs, newtypes and enums can derive it, with or without type parameters. Their
/// fields may be numbers, `bool`, `char`, `String`, [`Decimal`](crate::Decimal),
/// [`Date`](crate::Date), [`Timestamp`](crate::Timestamp), chrono's dates and times, and any
/// nesting of `Option`, `Box`, tuples, `Vec`, arrays, maps, sets and other derived types.
///
/// | `#[encoder(..)]` | On | Meaning |
/// |---|---|---|
/// | `rename = ".."` | a field or a variant | Its name in files. |
/// | `rename_all = ".."` | a struct, an enum or a variant | The case of its fields' or variants' names, spelled as for serde. |
/// | `skip` | a field | It is not stored, and is read back as its default. |
/// | `default`, `default = "function"` | a field | Its value where a file lacks the column, or has a null in it. |
/// | `serde` | a field, a struct or an enum | It is stored as [`Json`] text. |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as a row or a column",
    label = "this needs `Encoder`: for a type of your own, add `#[derive(Encoder)]`",
    note = "after a join, `with_column`, `drop` or `rename`, the rows have no Rust type yet: \
            end the pipeline with `select(..)` or `into::<YourStruct>()`"
)]
#[deny(missing_docs)]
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

    /// Whether reading and comparing a value is so cheap and pure that a filter may do it on
    /// rows that are already rejected, to save a branch.
    #[doc(hidden)]
    const PLAIN: bool = false;
    /// Whether the reader can follow a column's positions itself, so that it need not be gathered.
    #[doc(hidden)]
    const READS_PICKED: bool = false;
    /// The Rust names of the fields, for a type whose fields become a dataset's columns.
    #[doc(hidden)]
    const FIELD_NAMES: Option<&'static [&'static str]> = None;
    /// The fields that [`FIELD_NAMES`](Self::FIELD_NAMES) names.
    #[doc(hidden)]
    const FIELDS: &'static [FieldSpec] = &[];
    /// What pipelines call the one column of a dataset whose rows have no fields.
    #[doc(hidden)]
    const COLUMN_NAME: &'static str = "value";
    #[doc(hidden)]
    const INTAKE: Intake = Intake::Trusted;
    /// Whether encoding a value cannot fail, and decoding gives an equal one. Passing through a
    /// column is then nothing that a program could notice.
    #[doc(hidden)]
    const ENCODING_ROUND_TRIPS: bool = false;
    /// Whether a value is a number that has a [word](Self::to_word).
    #[doc(hidden)]
    const IS_WORD: bool = false;
    /// What an expression sees of the column, apart from its nulls.
    #[doc(hidden)]
    const ENCODED_KIND: ValueKind = ValueKind::Other;

    #[doc(hidden)]
    fn data_type() -> DataType;
    /// The same type, except that a field with a default may be null, and a `TimeDelta` is a duration.
    #[doc(hidden)]
    fn source_type() -> DataType {
        Self::data_type()
    }
    /// Checks a whole column, so that [`read`](Self::read) cannot fail.
    #[doc(hidden)]
    fn reader(cells: Cells<'_>) -> Result<Self::Reader<'_>>;
    #[doc(hidden)]
    fn read<'b>(reader: &Self::Reader<'b>, row: Row<'b>) -> Self::View<'b>;
    #[doc(hidden)]
    fn own(view: Self::View<'_>) -> Self;
    /// [`own`](Self::own), in the memory that `held` has already.
    #[doc(hidden)]
    #[inline(always)]
    fn own_into(view: Self::View<'_>, held: &mut Self) {
        *held = Self::own(view);
    }
    /// Asks for what [`read`](Self::read) will point to a few rows after this one.
    #[doc(hidden)]
    #[inline(always)]
    fn look_ahead<'b>(_reader: &Self::Reader<'b>, _row: Row<'b>) {}
    /// Whether a row has this very `text`, if that can be told with no branch.
    #[doc(hidden)]
    #[inline(always)]
    fn reads_as<'b>(_reader: &Self::Reader<'b>, _row: Row<'b>, _text: &str) -> Option<bool> {
        None
    }

    /// An integer in the same order as the values, or for a float the bits of it as an `f64`.
    #[doc(hidden)]
    fn to_word(_view: Self::View<'_>) -> i64 {
        0
    }
    #[doc(hidden)]
    #[inline(always)]
    fn from_word(_word: i64) -> Option<Self> {
        None
    }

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

    #[inline]
    fn append_all(values: &[Self], builder: &mut <Self::Column as Encoder>::Builder)
    where
        Self: Sized,
    {
        values.iter().for_each(|value| value.append(builder));
    }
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
    /// Whether every value takes the same few bytes, so that the number of rows bounds the size.
    const IS_FIXED_SIZE: bool;

    fn with_capacity(rows: usize) -> Self;

    /// About how large the values so far are.
    fn bytes_built(&self) -> usize;

    /// Appends the value that lies under a null.
    fn append_placeholder(&mut self);

    /// Says where the next value goes. With no capacity check left in it, a loop that fills a
    /// column can be vectorized.
    ///
    /// # Panics
    /// If the builder has no room for all the rows that `place` is one of.
    #[inline(always)]
    fn seek(&mut self, place: Place) {
        let _ = place;
    }

    /// `nulls` marks the placeholders.
    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef>;
}
