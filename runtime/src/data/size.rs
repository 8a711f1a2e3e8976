//! How much memory batches take.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::{BATCH_ROWS, Batch, Column, Schema};

const VIEW_BYTES: usize = 16;
/// A string of up to this many bytes lies in its view, padded with zeros.
pub(crate) const INLINE_BYTES: u32 = 12;
const SAMPLED_ROWS: usize = 12;
/// What an array takes besides its values. It matters where batches are short and wide.
const ARRAY_BYTES: usize = 256;

impl Schema {
    /// How many rows of the `wanted` columns may be in a batch of `most_bytes`, going by their types.
    pub(crate) fn batch_rows(&self, wanted: &[bool], most_bytes: usize) -> usize {
        fn least_bytes(data_type: &DataType) -> usize {
            match data_type {
                DataType::Struct(fields) => {
                    fields.iter().map(|it| least_bytes(it.data_type())).sum()
                }
                DataType::Boolean => 1,
                other => other.primitive_width().unwrap_or(VIEW_BYTES),
            }
        }
        let columns = self.iter().zip(wanted).filter(|(_, wanted)| **wanted);
        rows_within(most_bytes, columns.map(|(column, _)| least_bytes(column.data_type())).sum())
    }
}

/// How many rows of `row_bytes` a batch of `most_bytes` has: a power of two, and at least one.
pub(crate) fn rows_within(most_bytes: usize, row_bytes: usize) -> usize {
    1 << (most_bytes / row_bytes.max(1)).clamp(1, BATCH_ROWS).ilog2()
}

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

    /// About the same, from a few of the rows.
    pub(crate) fn estimated_bytes(&self) -> usize {
        let (step, len) = ((self.len / SAMPLED_ROWS) | 1, self.len);
        let count = len.div_ceil(step);
        let bytes = |column: &Column| {
            if let Some(width) = column.array.data_type().primitive_width() {
                return len * width;
            }
            let at = |row: usize| column.rows.as_ref().map_or(row, |rows| rows[row] as usize);
            value_bytes(&column.array, &mut (0..len).step_by(step).map(at), count) * len
                / count.max(1)
        };
        self.columns.iter().flatten().map(bytes).sum()
    }

    /// What its arrays take besides their values.
    pub(crate) fn overhead_bytes(&self) -> usize {
        self.columns.iter().flatten().count() * ARRAY_BYTES
    }

    /// The rows in pieces of at most `most_bytes`, or else of one row, each with its
    /// [size](Self::value_bytes).
    pub(crate) fn cut(self, most_bytes: usize) -> Vec<(Batch, usize)> {
        let bytes = self.value_bytes();
        if bytes <= most_bytes || self.len <= 1 {
            return vec![(self, bytes)];
        }
        let rows = self.len.div_ceil(bytes / most_bytes + 1);
        self.pieces(rows).flat_map(|piece| piece.cut(most_bytes)).collect()
    }

    /// The same at almost no cost: it is measured only if a few of its rows suggest that it is large.
    pub(crate) fn roughly_cut(self, most_bytes: usize) -> Vec<Batch> {
        match self.estimated_bytes() <= most_bytes {
            true => vec![self],
            false => self.cut(most_bytes).into_iter().map(|(piece, _)| piece).collect(),
        }
    }

    /// See [`is_collection`].
    pub(crate) fn has_collections(&self) -> bool {
        self.columns.iter().flatten().any(|column| is_collection(column.array.data_type()))
    }

    /// At most this much stays in memory for as long as the batch does, besides its dictionaries.
    pub(crate) fn retained_bytes(&self) -> usize {
        let bytes = |column: &Column| {
            let positions = column.rows.as_ref().map_or(0, |rows| rows.inner().capacity());
            positions + if column.is_coded { 0 } else { column.array.get_buffer_memory_size() }
        };
        self.columns.iter().flatten().map(bytes).sum()
    }
}

/// Whether it is or has a list or a map, whose items are copied for each row that picks them.
pub(crate) fn is_collection(data_type: &DataType) -> bool {
    match data_type {
        DataType::Struct(fields) => fields.iter().any(|field| is_collection(field.data_type())),
        other => other.is_nested(),
    }
}

/// Whether values of this type differ in size.
pub(crate) fn has_variable_size(data_type: &DataType) -> bool {
    match data_type {
        DataType::Struct(fields) => fields.iter().any(|it| has_variable_size(it.data_type())),
        DataType::Boolean | DataType::Null => false,
        other => other.primitive_width().is_none(),
    }
}

/// The size of the `len` values of `array` that are at `rows`.
fn value_bytes(array: &dyn Array, rows: &mut impl Iterator<Item = usize>, len: usize) -> usize {
    let mut strings = |views: &[u128], has_long: bool| {
        let outside = |row: usize| {
            Some(views[row] as u32).filter(|&len| len > INLINE_BYTES).unwrap_or(0) as usize
        };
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
