//! Whole-array operations that several operators share.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::ByteViewType;
use arrow_array::{Array, ArrayRef, GenericByteViewArray, UInt32Array, new_empty_array};
use arrow_schema::DataType;

use super::{Batch, Column, Rows, Schema};
use crate::{Error, ErrorKind, Result};

/// The values of `array` at `rows`. Strings keep pointing at the bytes that they had.
pub(crate) fn gather(array: &dyn Array, rows: &Rows) -> ArrayRef {
    arrow_select::take::take(array, &UInt32Array::new(rows.clone(), None), None)
        .expect("the rows are in bounds, and their lists have fewer than 2^31 items")
}

/// Copies strings out of buffers that they use little of, so that keeping a few rows for long
/// does not keep the whole of what was read.
pub(crate) fn compact(array: ArrayRef) -> ArrayRef {
    fn shrunk<T: ByteViewType>(views: &GenericByteViewArray<T>) -> Option<ArrayRef> {
        let held: usize = views.data_buffers().iter().map(|buffer| buffer.capacity()).sum();
        (held > 0 && held > 2 * views.total_buffer_bytes_used()).then(|| Arc::new(views.gc()) as _)
    }
    match array.data_type() {
        DataType::Utf8View => shrunk(array.as_string_view()),
        DataType::BinaryView => shrunk(array.as_binary_view()),
        _ => None,
    }
    .unwrap_or(array)
}

pub(crate) fn concat(arrays: &[ArrayRef], data_type: &DataType) -> Result<ArrayRef> {
    match arrays {
        [] => Ok(new_empty_array(data_type)),
        [array] => Ok(array.clone()),
        _ => {
            let arrays: Vec<&dyn Array> = arrays.iter().map(AsRef::as_ref).collect();
            Ok(arrow_select::concat::concat(&arrays)?)
        }
    }
}

/// Joins the `wanted` columns of `batches` into one long batch, which an operator can index.
pub(crate) fn concat_batches(batches: &[Batch], schema: &Schema, wanted: &[bool]) -> Result<Batch> {
    let len: usize = batches.iter().map(|batch| batch.len).sum();
    if len >= u32::MAX as usize {
        let message = format!("{len} rows are more than one sort, window or join table can hold");
        return Err(Error::new(ErrorKind::Overflow, message));
    }
    let column = |position: usize| -> Result<Option<Column>> {
        if !wanted[position] {
            return Ok(None);
        }
        let parts: Vec<&Column> = batches.iter().map(|batch| batch.column(position)).collect();
        if let Some(shared) = concat_positions(&parts) {
            return Ok(Some(shared));
        }
        let arrays: Vec<ArrayRef> = parts.into_iter().map(Column::dense).collect();
        Ok(Some(concat(&arrays, schema[position].data_type())?.into()))
    };
    let columns = crate::scheduler::map_sized(len, 0..schema.len(), column)?;
    Ok(Batch { columns, len })
}

/// Columns that all pick from one array are joined by joining their positions.
fn concat_positions(parts: &[&Column]) -> Option<Column> {
    let array = &parts.first()?.array;
    let rows: Option<Vec<&[u32]>> = (parts.iter())
        .map(|part| part.rows.as_deref().filter(|_| Arc::ptr_eq(&part.array, array)))
        .collect();
    Some(Column::picked(array.clone(), rows?.concat().into()))
}
