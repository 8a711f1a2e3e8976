//! Where a source has nulls, at any depth. Most say that any value may be null, and have none.

use fuseline::DataFrame;
use fuseline::arrow::array::Array;
use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::buffer::{BooleanBufferBuilder, NullBuffer};
use fuseline::arrow::schema::{ArrowError, DataType};

use super::Result;

/// What has been seen of a column, or of a part of one.
pub struct Nulls {
    /// Nothing, until it has had a place for a value.
    has_any: Option<bool>,
    /// A struct's fields, a list's items, or a map's entries.
    pub parts: Vec<Nulls>,
}

/// Reads every row, which are the parts of the result.
pub fn find(frame: &DataFrame, is_declared: bool) -> Result<Nulls> {
    use fuseline::arrow::array::RecordBatchReader;

    let batches = frame.lazy_record_batches();
    let mut row = Nulls::of(&DataType::Struct(batches.schema().fields().clone()));
    if !is_declared {
        row.parts.iter_mut().for_each(|column| column.has_any = Some(false));
    }
    for batch in batches {
        let batch = batch.map_err(|error| match error {
            ArrowError::ExternalError(own) => own as Box<dyn std::error::Error>,
            other => other.into(),
        })?;
        row.parts.iter_mut().zip(batch.columns()).for_each(|(part, array)| part.note(array, None));
    }
    Ok(row)
}

impl Nulls {
    fn of(data_type: &DataType) -> Nulls {
        let parts = match data_type {
            DataType::Struct(fields) => &fields[..],
            DataType::List(item) | DataType::Map(item, _) => std::slice::from_ref(item),
            _ => &[],
        };
        Nulls {
            has_any: None,
            parts: parts.iter().map(|part| Nulls::of(part.data_type())).collect(),
        }
    }

    /// Where the rows show nothing, as inside lists that are all empty, the schema decides.
    pub fn needs_option(&self, is_nullable: bool) -> bool {
        self.has_any.unwrap_or(is_nullable)
    }

    /// `places` marks the slots that do not lie under a null, and so mean something.
    fn note(&mut self, array: &dyn Array, places: Option<&NullBuffer>) {
        let hidden = places.map_or(0, NullBuffer::null_count);
        if hidden == array.len() {
            return;
        }
        let values = NullBuffer::union(places, array.logical_nulls().as_ref());
        *self.has_any.get_or_insert(false) |=
            values.as_ref().map_or(0, NullBuffer::null_count) > hidden;
        let (offsets, items): (_, &dyn Array) = match array.data_type() {
            DataType::List(_) => (array.as_list().value_offsets(), array.as_list::<i32>().values()),
            DataType::Map(..) => (array.as_map().value_offsets(), array.as_map().entries()),
            _ => {
                let fields = array.as_struct_opt().into_iter().flat_map(|record| record.columns());
                let note = |(part, field): (&mut Nulls, _)| part.note(field, values.as_ref());
                return self.parts.iter_mut().zip(fields.map(AsRef::as_ref)).for_each(note);
            }
        };
        let mut places = BooleanBufferBuilder::new(0);
        for (row, ends) in offsets.windows(2).enumerate() {
            let is_present = values.as_ref().is_none_or(|values| values.is_valid(row));
            places.append_n((ends[1] - ends[0]) as usize, is_present);
        }
        let items = items.slice(offsets[0] as usize, places.len());
        self.parts[0].note(&items, Some(&places.finish().into()));
    }
}
