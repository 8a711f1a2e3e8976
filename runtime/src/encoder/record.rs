//! What structs and tuples share: both are Arrow structs.

use std::sync::Arc;

use arrow_array::{ArrayRef, StructArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Field};

use super::{Encoder, is_nullable};
use crate::Result;

pub fn field<T: Encoder>(label: &str) -> Field {
    Field::new(label, T::data_type(), is_nullable::<T>())
}

pub fn record_type(fields: Vec<Field>) -> DataType {
    DataType::Struct(fields.into())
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
