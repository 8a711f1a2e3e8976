//! How much memory batches take.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::{Batch, Column};

const VIEW_BYTES: usize = 16;

impl Batch {
    /// The size of the values themselves. It is the same however the batch holds them, so a choice
    /// that is made from it is the same on every run.
    pub(crate) fn value_bytes(&self) -> usize {
        let bytes = |column: &Column| match &column.rows {
            Some(rows) => {
                value_bytes(&column.array, &mut rows.iter().map(|&row| row as usize), self.len)
            }
            None => value_bytes(&column.array, &mut (0..self.len), self.len),
        };
        self.columns.iter().flatten().map(bytes).sum()
    }

    /// At most this much stays in memory for as long as the batch does.
    pub(crate) fn retained_bytes(&self) -> usize {
        let bytes = |column: &Column| {
            let positions = column.rows.as_ref().map_or(0, |rows| rows.inner().capacity());
            positions + if column.is_coded { 0 } else { column.array.get_buffer_memory_size() }
        };
        self.columns.iter().flatten().map(bytes).sum()
    }
}

/// The size of the `len` values of `array` that are at `rows`.
fn value_bytes(array: &dyn Array, rows: &mut impl Iterator<Item = usize>, len: usize) -> usize {
    let mut strings = |views: &[u128], has_long: bool| {
        let outside =
            |row: usize| Some(views[row] as u32 as usize).filter(|&len| len > 12).unwrap_or(0);
        len * VIEW_BYTES + if has_long { rows.map(outside).sum() } else { 0 }
    };
    let (offsets, items): (&[i32], &dyn Array) = match array.data_type() {
        DataType::Utf8View => {
            let text = array.as_string_view();
            return strings(text.views(), !text.data_buffers().is_empty());
        }
        DataType::BinaryView => {
            let bytes = array.as_binary_view();
            return strings(bytes.views(), !bytes.data_buffers().is_empty());
        }
        DataType::Struct(_) => {
            let rows: Vec<usize> = rows.collect();
            return array
                .as_struct()
                .columns()
                .iter()
                .map(|field| nested_bytes(field, &rows))
                .sum();
        }
        DataType::List(_) => (array.as_list().value_offsets(), array.as_list::<i32>().values()),
        DataType::Map(..) => (array.as_map().value_offsets(), array.as_map().entries()),
        other => return len * other.primitive_width().unwrap_or(1),
    };
    if let Some(width) = items.data_type().primitive_width() {
        let count: i64 = rows.map(|row| i64::from(offsets[row + 1] - offsets[row])).sum();
        return len * size_of::<i32>() + count as usize * width;
    }
    let rows: Vec<usize> =
        rows.flat_map(|row| offsets[row] as usize..offsets[row + 1] as usize).collect();
    len * size_of::<i32>() + nested_bytes(items, &rows)
}

fn nested_bytes(array: &dyn Array, rows: &[usize]) -> usize {
    value_bytes(array, &mut rows.iter().copied(), rows.len())
}
