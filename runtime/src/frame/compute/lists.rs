//! The items of arrays and the entries of maps.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{DataType, Field, FieldRef};

use super::Shown;
use crate::data::pack_bits;
use crate::{Error, ErrorKind, Result};

pub(in crate::frame) fn list_of(item: DataType, nullable: bool) -> DataType {
    DataType::List(Field::new("element", item, nullable).into())
}

/// An array's item, or a map's key and value.
pub(in crate::frame) fn item_fields(collection: &DataType) -> Result<Vec<FieldRef>> {
    match collection {
        DataType::List(item) => return Ok(vec![item.clone()]),
        DataType::Map(entry, _) => {
            if let DataType::Struct(fields) = entry.data_type() {
                return Ok(fields.to_vec());
            }
        }
        _ => {}
    }
    Err(Error::schema(format!(
        "this needs an array or a map, not {}",
        Shown::from_arrow(collection)
    )))
}

/// Divides `items` among lists of type `to`. One with no length is null.
pub(in crate::frame) fn lists(
    items: ArrayRef,
    lengths: &[Option<usize>],
    to: &DataType,
) -> Result<ArrayRef> {
    if i32::try_from(items.len()).is_err() {
        return Err(Error::new(
            ErrorKind::Overflow,
            "the arrays of one batch hold 2^31 items or more",
        ));
    }
    let offsets = OffsetBuffer::from_lengths(lengths.iter().map(|length| length.unwrap_or(0)));
    let valid = pack_bits(&Vec::from_iter(lengths.iter().map(Option::is_some)));
    let field = item_fields(to)?.remove(0);
    Ok(Arc::new(ListArray::try_new(field, offsets, items, Some(valid.into()))?))
}

pub(in crate::frame) fn span(lists: &ListArray, row: usize) -> Range<usize> {
    lists.value_offsets()[row] as usize..lists.value_offsets()[row + 1] as usize
}

/// A column of arrays or of maps, taken apart.
pub(in crate::frame) struct Items<'a> {
    /// One for each of the [`item_fields`].
    pub(in crate::frame) columns: &'a [ArrayRef],
    offsets: &'a [i32],
    nulls: Option<&'a NullBuffer>,
}

impl<'a> Items<'a> {
    pub(in crate::frame) fn of(collections: &'a ArrayRef) -> Items<'a> {
        let (columns, offsets) = match collections.as_map_opt() {
            Some(maps) => (maps.entries().columns(), maps.value_offsets()),
            None => {
                let lists = collections.as_list::<i32>();
                (std::slice::from_ref(lists.values()), lists.value_offsets())
            }
        };
        Items { columns, offsets, nulls: collections.nulls() }
    }

    /// Where a row's items are in the columns. A null has none, whatever is stored under it.
    pub(in crate::frame) fn span(&self, row: usize) -> Range<usize> {
        match self.nulls.is_some_and(|nulls| nulls.is_null(row)) {
            true => 0..0,
            false => self.offsets[row] as usize..self.offsets[row + 1] as usize,
        }
    }
}
