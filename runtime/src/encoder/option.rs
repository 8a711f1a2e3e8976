//! `Option<T>` is `T`'s column with nulls.
//!
//! When `T` can itself be null, it goes inside a struct of one field, `value`, so that `None` and
//! `Some(None)` stay distinct.

use std::cmp::Ordering;
use std::marker::PhantomData;

use arrow_array::ArrayRef;
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

use super::flags::Flags;
use super::primitive::Slots;
use super::{
    Builder, Cells, Encoder, Intake, MaybeNull, Place, Row, Transparent, Value, ValueKind, View,
    finish_record, is_nullable,
};
use crate::Result;
use crate::data::pack_bits;

pub struct OptionBuilder<T: Encoder> {
    values: T::Builder,
    valid: Slots<bool>,
    of: PhantomData<T>,
}

impl<T: Encoder> Builder for OptionBuilder<T> {
    const IS_FIXED_SIZE: bool = T::Builder::IS_FIXED_SIZE;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.values.bytes_built()
    }

    #[inline(always)]
    fn with_capacity(rows: usize) -> Self {
        let values = T::Builder::with_capacity(rows);
        OptionBuilder { values, valid: Slots::with_capacity(rows), of: PhantomData }
    }

    #[inline(always)]
    fn append_placeholder(&mut self) {
        self.values.append_placeholder();
        self.valid.push(false);
    }

    #[inline(always)]
    fn seek(&mut self, place: Place) {
        self.values.seek(place);
        self.valid.seek(place);
    }

    // Placeholders are already null, so the caller's nulls add nothing.
    #[inline(always)]
    fn finish(self, _: Option<NullBuffer>) -> Result<ArrayRef> {
        let valid = self.valid.into_vec();
        let nulls = Some(NullBuffer::new(pack_bits(&valid))).filter(|nulls| nulls.null_count() > 0);
        if is_nullable::<T>() {
            let value = self.values.finish(None)?;
            finish_record(Option::<T>::data_type(), vec![value], nulls, valid.len())
        } else {
            self.values.finish(nulls)
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: Encoder> Encoder for Option<T> {
    type View<'a> = Option<T::View<'a>>;
    type Reader<'b> = (Flags<'b>, T::Reader<'b>);
    type Builder = OptionBuilder<T>;
    type Nulls = MaybeNull;
    const PLAIN: bool = T::PLAIN;
    const INTAKE: Intake = T::INTAKE;
    const ENCODING_ROUND_TRIPS: bool = T::ENCODING_ROUND_TRIPS;
    const ENCODED_KIND: ValueKind =
        if is_nullable::<T>() { ValueKind::Other } else { T::ENCODED_KIND };

    fn data_type() -> DataType {
        Transparent::<T>::data_type()
    }

    fn source_type() -> DataType {
        Transparent::<T>::source_type()
    }

    #[inline(always)]
    fn reader(cells: Cells<'_>) -> Result<Self::Reader<'_>> {
        let valid = cells.validity();
        Ok((valid, Transparent::<T>::reader(cells)?))
    }

    #[inline(always)]
    fn read<'b>((valid, values): &Self::Reader<'b>, row: Row<'b>) -> Self::View<'b> {
        // What lies under a null is read too, where that spares a branch.
        match T::PLAIN {
            true => valid.get(row).then_some(T::read(values, row)),
            false => valid.get(row).then(|| T::read(values, row)),
        }
    }

    #[inline(always)]
    fn look_ahead<'b>((_, values): &Self::Reader<'b>, row: Row<'b>) {
        T::look_ahead(values, row);
    }

    #[inline(always)]
    fn reads_as<'b>((valid, values): &Self::Reader<'b>, row: Row<'b>, text: &str) -> Option<bool> {
        T::reads_as(values, row, text).map(|is_equal| is_equal & valid.get(row))
    }

    #[inline(always)]
    fn own(view: Self::View<'_>) -> Option<T> {
        view.map(T::own)
    }

    #[inline]
    fn compare(this: &Self, other: &Self) -> Ordering {
        match (this, other) {
            (Some(this), Some(other)) => T::compare(this, other),
            _ => this.is_some().cmp(&other.is_some()),
        }
    }
}

impl<V: Value> Value for Option<V> {
    type Column = Option<V::Column>;

    #[inline(always)]
    fn append(&self, builder: &mut OptionBuilder<V::Column>) {
        match self {
            Some(value) => value.append(&mut builder.values),
            None => builder.values.append_placeholder(),
        }
        builder.valid.push(self.is_some());
    }

    #[inline(always)]
    fn view(&self) -> Option<View<'_, V::Column>> {
        self.as_ref().map(V::view)
    }
}
