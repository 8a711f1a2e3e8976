//! What structs and tuples share: both are Arrow structs.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::sync::Arc;

use arrow_array::{ArrayRef, StructArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Field};

use super::{Encoder, Row, is_nullable, to_owned};
use crate::Result;

pub fn field<T: Encoder>(label: &str) -> Field {
    Field::new(label, T::data_type(), is_nullable::<T>())
}

pub fn record_type(fields: impl Into<Vec<Field>>) -> DataType {
    DataType::Struct(fields.into().into())
}

pub fn finish_record(
    data_type: DataType,
    children: Vec<ArrayRef>,
    nulls: Option<NullBuffer>,
    len: usize,
) -> Result<ArrayRef> {
    let DataType::Struct(fields) = data_type else { unreachable!("a record's type is a struct") };
    Ok(Arc::new(StructArray::try_new_with_length(fields, children, nulls, len)?))
}

/// The length of a derived struct's builder, which may have no field to ask.
pub struct RowCount<T>(usize, PhantomData<fn() -> T>);

impl<T: Encoder> RowCount<T> {
    pub const ZERO: RowCount<T> = RowCount(0, PhantomData);

    #[inline(always)]
    pub fn add_one(&mut self) {
        self.0 += 1;
    }

    pub fn finish<const N: usize>(
        &self,
        fields: [Result<ArrayRef>; N],
        nulls: Option<NullBuffer>,
    ) -> Result<ArrayRef> {
        finish_record(T::data_type(), fields.into_iter().collect::<Result<_>>()?, nulls, self.0)
    }
}

// The derive calls one of these for each field, which keeps what it generates short.

#[inline(always)]
pub fn read_owned<'b, T: Encoder>(reader: &T::Reader<'b>, row: Row<'b>) -> T {
    T::own(T::read(reader, row))
}

#[inline(always)]
pub fn append<T: Encoder>(value: &T, builder: &mut T::Builder) {
    value.append(builder);
}

#[inline(always)]
pub fn duplicate<T: Encoder>(value: &T) -> T {
    to_owned(value)
}

#[inline(always)]
pub fn break_tie<T: Encoder>(order: &mut Ordering, this: &T, other: &T) {
    if order.is_eq() {
        *order = T::compare(this, other);
    }
}
