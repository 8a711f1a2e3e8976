//! Whole batches of ordinary Rust values, to columns and back.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StructArray};
use arrow_schema::{DataType, Fields};

use super::{Builder, Encoder, RowRange, Value};
use crate::data::{Batch, large_vec};
use crate::{Result, scheduler};

pub(crate) fn encode_array<V: Value>(values: &[V]) -> Result<ArrayRef> {
    let mut builder = <V::Column as Encoder>::Builder::with_capacity(values.len());
    for value in values {
        value.append(&mut builder);
    }
    builder.finish(None)
}

/// Appends every value of `array` to `values`.
pub(crate) fn decode_array<T: Encoder>(array: &dyn Array, values: &mut Vec<T>) -> Result<()> {
    RowRange::scope(array, array.len(), |array, rows| {
        let reader = T::reader(rows.cells(array))?;
        values.extend(rows.map(|row| T::own(T::read(&reader, row))));
        Ok(())
    })
}

pub(crate) fn encode_rows<T: Encoder>(rows: &[T]) -> Result<Batch> {
    encode_array(rows).map(batch_of::<T>)
}

/// A column of `T` as a batch whose rows are `T`.
pub(crate) fn batch_of<T: Encoder>(array: ArrayRef) -> Batch {
    let len = array.len();
    match T::FIELD_NAMES {
        Some(_) => Batch::from_arrays(array.as_struct().columns().iter().cloned(), len),
        None => Batch::from_arrays([array], len),
    }
}

/// Appends the rows of a batch that has all of `T`'s columns to `rows`.
pub(crate) fn decode_rows<T: Encoder>(batch: &Batch, rows: &mut Vec<T>) -> Result<()> {
    decode_array(&column_of::<T>(batch)?, rows)
}

/// The rows of all the batches, decoded in parallel straight into their places.
pub(crate) fn decode_all<T: Encoder>(batches: Vec<Batch>) -> Result<Vec<T>> {
    let total = batches.iter().map(|batch| batch.len).sum();
    let mut values = large_vec::<T>(total);
    let mut rest = values.spare_capacity_mut();
    let with_places = batches.into_iter().map(|batch| {
        (rest.split_off_mut(..batch.len).expect("there is room for every row"), batch)
    });
    let filled = scheduler::map_sized(total, with_places, |(places, batch)| {
        RowRange::scope(&column_of::<T>(&batch)?, places.len(), |array, rows| {
            let reader = T::reader(rows.cells(array))?;
            for (place, row) in places.iter_mut().zip(rows) {
                place.write(T::own(T::read(&reader, row)));
            }
            Ok(places.len())
        })
    })?;
    assert_eq!(filled.iter().sum::<usize>(), total);
    // SAFETY: the batches' places are the first `total`, and every task has filled all of its own.
    unsafe { values.set_len(total) };
    Ok(values)
}

/// Undoes [`batch_of`].
fn column_of<T: Encoder>(batch: &Batch) -> Result<ArrayRef> {
    match (T::FIELD_NAMES, T::data_type()) {
        (Some(_), DataType::Struct(fields)) => pack(fields, batch.arrays(), batch.len),
        _ => Ok(batch.column(0).dense()),
    }
}

/// Makes one struct column of several columns.
pub(crate) fn pack(fields: Fields, columns: Vec<ArrayRef>, len: usize) -> Result<ArrayRef> {
    Ok(Arc::new(StructArray::try_new_with_length(fields, columns, None, len)?))
}
