//! What structs and tuples share: both are Arrow structs.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::sync::Arc;

use arrow_array::{ArrayRef, StructArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Field};

use super::flags::Flags;
use super::{Cells, Encoder, Row, is_nullable, to_owned};
use crate::{Error, Result};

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

/// [`finish_record`], for fields that may have failed.
pub(super) fn finish_fields(
    data_type: DataType,
    children: Vec<Result<ArrayRef>>,
    nulls: Option<NullBuffer>,
    len: usize,
) -> Result<ArrayRef> {
    let DataType::Struct(fields) = &data_type else { unreachable!("a record's type is a struct") };
    let children = (children.into_iter().zip(fields))
        .map(|(child, field)| child.map_err(|error| within(field.name(), error)))
        .collect::<Result<_>>()?;
    finish_record(data_type, children, nulls, len)
}

/// Puts `label` at the front of the path to the column at fault.
#[cold]
pub(super) fn within(label: &str, error: Error) -> Error {
    let path = error.column().map_or_else(|| label.to_owned(), |rest| format!("{label}.{rest}"));
    error.in_column(path)
}

/// The error for a stored value that its type cannot hold.
#[cold]
pub(super) fn bad_value(row: Row<'_>, value: impl Into<String>, why: impl Into<String>) -> Error {
    Error::data(why).at_row(row.index() as u64 + 1).with_value(value)
}

/// Reads a field that has a default. Only a column from outside has nulls to replace.
pub struct DefaultReader<'b, T: Encoder> {
    valid: Option<Flags<'b>>,
    values: T::Reader<'b>,
}

impl<'b, T: Encoder> DefaultReader<'b, T> {
    pub fn new(record: &Cells<'b>, position: usize) -> Result<Self> {
        let cells = record.child(position);
        let valid = cells.has_nulls().then(|| cells.validity());
        Ok(DefaultReader { valid, values: record.field::<T>(position)? })
    }

    #[inline]
    pub fn read(&self, row: Row<'b>) -> Option<T> {
        let is_valid = self.valid.as_ref().is_none_or(|valid| valid.get(row));
        is_valid.then(|| read_owned::<T>(&self.values, row))
    }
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
        finish_fields(T::data_type(), fields.into(), nulls, self.0)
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
