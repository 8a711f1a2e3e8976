//! Wrappers that are stored as what they wrap: `Box`, a newtype, and `()`, which wraps nothing.
//!
//! Only an `Option` can be null. So a wrapper around one goes inside a struct of one field, `value`.

use std::cmp::Ordering;
use std::marker::PhantomData;

use arrow_array::ArrayRef;
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

use super::primitive::Slots;
use super::record::finish_fields;
use super::{
    Builder, Cells, Encoder, FieldSpec, Intake, NotNull, Place, Row, Value, fields_source_type,
    fields_type, is_nullable, read_owned, to_owned,
};
use crate::Result;

/// The builder of a wrapper around `T`, and the rest of its layout.
pub struct Transparent<T: Encoder>(pub T::Builder, PhantomData<fn() -> T>);

impl<T: Encoder> Transparent<T> {
    /// The fields of the wrapper's own struct, if it has one.
    pub const FIELDS: &'static [FieldSpec] =
        if is_nullable::<T>() { &[FieldSpec::of::<T>("value")] } else { &[] };

    /// `names`, if there is such a struct.
    pub const fn field_names(names: &'static [&'static str]) -> Option<&'static [&'static str]> {
        if is_nullable::<T>() { Some(names) } else { None }
    }

    pub fn data_type() -> DataType {
        if is_nullable::<T>() { fields_type(Self::FIELDS) } else { T::data_type() }
    }

    pub fn source_type() -> DataType {
        if is_nullable::<T>() { fields_source_type(Self::FIELDS) } else { T::source_type() }
    }

    #[inline(always)]
    pub fn reader(cells: Cells<'_>) -> Result<T::Reader<'_>> {
        if is_nullable::<T>() { cells.field::<T>(0) } else { T::reader(cells) }
    }
}

impl<T: Encoder> Builder for Transparent<T> {
    const IS_FIXED_SIZE: bool = T::Builder::IS_FIXED_SIZE;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.0.bytes_built()
    }

    #[inline(always)]
    fn with_capacity(rows: usize) -> Self {
        Transparent(T::Builder::with_capacity(rows), PhantomData)
    }

    #[inline(always)]
    fn append_placeholder(&mut self) {
        self.0.append_placeholder();
    }

    #[inline(always)]
    fn seek(&mut self, place: Place) {
        self.0.seek(place);
    }

    #[inline(always)]
    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        if !is_nullable::<T>() {
            return self.0.finish(nulls);
        }
        let value = self.0.finish(None);
        let len = value.as_ref().map_or(0, |value| value.len());
        finish_fields(Self::data_type(), vec![value], nulls, len)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Encoder> Encoder for Box<T> {
    type View<'a> = Box<T>;
    type Reader<'b> = T::Reader<'b>;
    type Builder = Transparent<T>;
    type Nulls = NotNull;
    const FIELD_NAMES: Option<&'static [&'static str]> =
        if is_nullable::<T>() { Some(&["value"]) } else { T::FIELD_NAMES };
    const FIELDS: &'static [FieldSpec] =
        if is_nullable::<T>() { Transparent::<T>::FIELDS } else { T::FIELDS };
    const COLUMN_NAME: &'static str = T::COLUMN_NAME;
    const INTAKE: Intake = T::INTAKE;
    const ENCODING_ROUND_TRIPS: bool = T::ENCODING_ROUND_TRIPS;

    fn data_type() -> DataType {
        Transparent::<T>::data_type()
    }

    fn source_type() -> DataType {
        Transparent::<T>::source_type()
    }

    fn reader(cells: Cells<'_>) -> Result<T::Reader<'_>> {
        Transparent::<T>::reader(cells)
    }

    #[inline]
    fn read<'b>(reader: &T::Reader<'b>, row: Row<'b>) -> Box<T> {
        Box::new(read_owned::<T>(reader, row))
    }

    #[inline]
    fn own(view: Box<T>) -> Box<T> {
        view
    }

    #[inline]
    fn compare(this: &Box<T>, other: &Box<T>) -> Ordering {
        T::compare(this, other)
    }
}

impl<T: Encoder> Value for Box<T> {
    type Column = Box<T>;

    #[inline]
    fn append(&self, builder: &mut Transparent<T>) {
        T::append(self, &mut builder.0);
    }

    #[inline]
    fn view(&self) -> Box<T> {
        Box::new(to_owned::<T>(self))
    }
}

/// Parquet has no empty struct, and Spark cannot read a column with no type, so this is `true`.
#[diagnostic::do_not_recommend]
impl Encoder for () {
    type View<'a> = ();
    type Reader<'b> = ();
    type Builder = Slots<bool>;
    type Nulls = NotNull;
    const INTAKE: Intake = Intake::Rebuilt;
    const ENCODING_ROUND_TRIPS: bool = true;

    fn data_type() -> DataType {
        DataType::Boolean
    }

    fn reader(_: Cells<'_>) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn read<'b>((): &Self::Reader<'b>, _: Row<'b>) -> Self::View<'b> {}

    #[inline]
    fn own((): ()) {}

    #[inline]
    fn compare((): &(), (): &()) -> Ordering {
        Ordering::Equal
    }
}

impl Value for () {
    type Column = ();

    #[inline]
    fn append(&self, builder: &mut Slots<bool>) {
        builder.push(true);
    }

    #[inline]
    fn view(&self) {}
}
