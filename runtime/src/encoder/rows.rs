//! Whole batches of ordinary Rust values, to columns and back.

use std::ops::Range;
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
    decode_array(&column_of(batch, fields_of::<T>())?, rows)
}

/// The rows of all the batches, decoded in parallel straight into their places.
pub(crate) fn decode_all<T: Encoder>(batches: Vec<Batch>) -> Result<Vec<T>> {
    /// The start of a vector's spare capacity.
    struct Places<T>(*mut T);
    // SAFETY: each task writes only places of its own, with values that may be sent.
    unsafe impl<T: Send> Sync for Places<T> {}

    let total = rows_in(&batches);
    let mut values = large_vec::<T>(total);
    let places = &Places(values.as_mut_ptr());
    for_each_array(batches, fields_of::<T>(), &|own, array| {
        RowRange::scope(array, own.len(), |array, rows| {
            let reader = T::reader(rows.cells(array))?;
            for row in rows {
                // SAFETY: there is room for every row of the batches, and each has one place.
                unsafe {
                    places.0.add(own.start + row.index()).write(T::own(T::read(&reader, row)))
                };
            }
            Ok(())
        })
    })?;
    // SAFETY: the batches' places are the first `total`, and every task has filled all of its own.
    unsafe { values.set_len(total) };
    Ok(values)
}

fn rows_in(batches: &[Batch]) -> usize {
    batches.iter().map(|batch| batch.len).sum()
}

type Visit<'a> = dyn Fn(Range<usize>, &dyn Array) -> Result<()> + Sync + 'a;

/// Calls `visit` with the numbers of each batch's rows among all, and with those rows as one column.
fn for_each_array(batches: Vec<Batch>, fields: Option<Fields>, visit: &Visit<'_>) -> Result<()> {
    let (total, mut end) = (rows_in(&batches), 0);
    let numbered = batches.into_iter().map(|batch| {
        end += batch.len;
        (end - batch.len..end, batch)
    });
    let visit = |(rows, batch)| visit(rows, &column_of(&batch, fields.clone())?);
    scheduler::map_sized(total, numbered, visit).map(drop)
}

/// The fields of a type whose rows have a column for each.
fn fields_of<T: Encoder>() -> Option<Fields> {
    fn of_struct(data_type: DataType) -> Option<Fields> {
        if let DataType::Struct(fields) = data_type { Some(fields) } else { None }
    }
    T::FIELD_NAMES.and_then(|_| of_struct(T::data_type()))
}

/// Undoes [`batch_of`].
fn column_of(batch: &Batch, fields: Option<Fields>) -> Result<ArrayRef> {
    match fields {
        Some(fields) => pack(fields, batch.arrays(), batch.len),
        None => Ok(batch.column(0).dense()),
    }
}

/// Makes one struct column of several columns.
pub(crate) fn pack(fields: Fields, columns: Vec<ArrayRef>, len: usize) -> Result<ArrayRef> {
    Ok(Arc::new(StructArray::try_new_with_length(fields, columns, None, len)?))
}
