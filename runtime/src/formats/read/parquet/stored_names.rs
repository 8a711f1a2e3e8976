//! Finds a table's columns in a file that may be older than their names and their nested fields.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, MapArray, StructArray, new_null_array};
use arrow_schema::{DataType, Field, FieldRef, Fields};
use parquet::arrow::PARQUET_FIELD_ID_META_KEY;

use crate::Result;
use crate::formats::conform::differ_only_in_case;

fn id_of(field: &Field) -> Option<&str> {
    field.metadata().get(PARQUET_FIELD_ID_META_KEY).map(|id| id.as_str())
}

/// Which of a file's `fields` is `stored`. Nothing less than its own id or name will do: a column of
/// a similar name is another, which the table may have dropped.
pub(super) fn position(fields: &Fields, stored: &Field) -> Option<usize> {
    let find = |is_it: &dyn Fn(&Field) -> bool| fields.iter().position(|field| is_it(field));
    match id_of(stored) {
        Some(id) if fields.iter().any(|field| id_of(field).is_some()) => {
            find(&|field| id_of(field) == Some(id))
        }
        _ => find(&|field| field.name() == stored.name())
            .or_else(|| find(&|field| differ_only_in_case(field.name(), stored.name()))),
    }
}

/// A file's values, in which each struct has just the fields of the `table`'s type. `stored` is that
/// type under the names that files use. Values that are not nested keep their types.
pub(super) fn reshaped(array: &ArrayRef, stored: &DataType, table: &DataType) -> Result<ArrayRef> {
    use DataType::{List, Map, Struct};
    let holding = |field: &FieldRef, values: &ArrayRef, nullable| {
        Arc::new(Field::new(field.name(), values.data_type().clone(), nullable))
    };
    Ok(match (array.data_type(), stored, table) {
        (Struct(own), Struct(stored), Struct(table)) => {
            let child = |(stored, table): (&FieldRef, &FieldRef)| match position(own, stored) {
                Some(at) => {
                    reshaped(array.as_struct().column(at), stored.data_type(), table.data_type())
                }
                None => Ok(new_null_array(table.data_type(), array.len())),
            };
            let children = stored.iter().zip(table).map(child).collect::<Result<Vec<_>>>()?;
            let fields =
                table.iter().zip(&children).map(|(field, child)| holding(field, child, true));
            let (fields, nulls) = (fields.collect(), array.nulls().cloned());
            Arc::new(StructArray::try_new_with_length(fields, children, nulls, array.len())?)
        }
        (List(_), List(stored), List(table)) => {
            let (_, offsets, items, nulls) = array.as_list::<i32>().clone().into_parts();
            let items = reshaped(&items, stored.data_type(), table.data_type())?;
            Arc::new(ListArray::try_new(holding(table, &items, true), offsets, items, nulls)?)
        }
        (Map(..), Map(stored, _), Map(entry, _)) => {
            let (Struct(stored), Struct(table)) = (stored.data_type(), entry.data_type()) else {
                return Ok(array.clone());
            };
            let (_, offsets, entries, nulls, is_sorted) = array.as_map().clone().into_parts();
            let halves = (entries.columns().iter().zip(stored).zip(table))
                .map(|((half, stored), table)| {
                    reshaped(half, stored.data_type(), table.data_type())
                })
                .collect::<Result<Vec<_>>>()?;
            let fields = (table.iter().zip(&halves).zip([false, true]))
                .map(|((field, half), nullable)| holding(field, half, nullable));
            let entries = StructArray::try_new(fields.collect(), halves, None)?;
            let entry = Arc::new(Field::new(entry.name(), entries.data_type().clone(), false));
            Arc::new(MapArray::try_new(entry, offsets, entries, nulls, is_sorted)?)
        }
        _ => array.clone(),
    })
}
