//! Rows whose values are given a type as they are asked for.

use std::fmt;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef};
use arrow_schema::Fields;

use super::DataFrame;
use super::bind::position;
use crate::data::{Batch, Layout, Partition, run_partitions};
use crate::display::cell_text;
use crate::encoder::{FieldSpec, decode_array};
use crate::formats::conform::{Narrowing, check, conform_stored};
use crate::plan::Request;
use crate::{Encoder, Error, Result};

/// One row of a [`DataFrame`]. It prints as Spark's does: `[1,Rabat,NULL]`.
///
/// It shares the columns that it came in, so it is cheap to clone. To read many rows quickly, use
/// [`DataFrame::as_typed`].
#[derive(Clone)]
pub struct Row {
    fields: Fields,
    columns: Arc<[ArrayRef]>,
    /// Its place in `columns`.
    index: usize,
    /// How many rows of the result precede it.
    number: u64,
}

/// A column of a [`Row`]: its name, or its position from 0.
pub trait RowIndex {
    #[doc(hidden)]
    fn position(&self, row: &Row) -> Result<usize>;
}

impl RowIndex for usize {
    fn position(&self, row: &Row) -> Result<usize> {
        let missing =
            || Error::schema(format!("a row of {} columns has none at {self}", row.len()));
        (*self < row.len()).then_some(*self).ok_or_else(missing)
    }
}

impl<Name: AsRef<str> + ?Sized> RowIndex for &Name {
    fn position(&self, row: &Row) -> Result<usize> {
        position(&row.fields, (**self).as_ref())
    }
}

impl Row {
    /// The value of a column, as any type that holds it without loss. For one that may be null, ask
    /// for an `Option`.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let rows = Dataset::from(vec![Some(7), None]).to_frame().collect()?;
    /// assert_eq!(rows[0].get::<i64>("value")?, 7);
    /// assert_eq!(rows[1].get::<Option<i32>>(0)?, None);
    /// assert!(rows[1].get::<i32>(0).is_err() && rows[0].get::<String>(0).is_err());
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn get<T: Encoder>(&self, column: impl RowIndex) -> Result<T> {
        let at = column.position(self)?;
        let array =
            self.converted(at, &Layout::of::<T>(), const { &FieldSpec::of::<T>("value") })?;
        let mut values = Vec::with_capacity(1);
        decode_array(&array, &mut values)?;
        Ok(values.remove(0))
    }

    fn converted(&self, at: usize, layout: &Layout, spec: &'static FieldSpec) -> Result<ArrayRef> {
        let name = self.fields[at].name();
        let mut target =
            crate::data::SchemaColumn::new(name, layout.data_type.clone(), layout.nullable);
        target.spec = Some(spec);
        let (source, value) = (target.as_source(), self.columns[at].slice(self.index, 1));
        let timed = source.with_durations();
        check(value.data_type(), timed.as_ref().unwrap_or(&source).data_type(), Narrowing::Checked)
            .map_err(|why| Error::schema(format!("it {why}")).in_column(name))?;
        let value = conform_stored(&value, &self.fields[at], &source, self.number)?;
        Ok(target.admit(value.into(), self.number)?.dense())
    }

    /// Whether the value of a column is null.
    pub fn is_null(&self, column: impl RowIndex) -> Result<bool> {
        let values = &self.columns[column.position(self)?];
        Ok(values.is_null(self.index) || values.data_type().is_null())
    }

    /// The number of columns.
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// Whether there are no columns.
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    fn texts(&self) -> impl Iterator<Item = String> {
        self.columns.iter().map(|values| cell_text(values, self.index))
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}]", self.texts().collect::<Vec<_>>().join(","))
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = f.debug_struct("Row");
        for (field, text) in self.fields.iter().zip(self.texts()) {
            row.field(field.name(), &format_args!("{text}"));
        }
        row.finish()
    }
}

impl DataFrame {
    /// Every row, in order.
    pub fn collect(&self) -> Result<Vec<Row>> {
        let schema = self.plan().schema();
        let gather = |batch: Batch| (Arc::<[ArrayRef]>::from(batch.arrays()), batch.len);
        let gather_all = |partition: Partition| partition.map(|batch| batch.map(gather)).collect();
        let batches = run_partitions::<Vec<_>>(self.rows.open(&Request::all(schema))?, gather_all)?;
        let (fields, mut rows) = (schema.fields(), Vec::new());
        for (columns, len) in batches.into_iter().flatten() {
            rows.extend((0..len).zip(rows.len() as u64..).map(|(index, number)| Row {
                fields: fields.clone(),
                columns: columns.clone(),
                index,
                number,
            }));
        }
        Ok(rows)
    }

    /// The first `rows` rows. Reading stops soon after they are found.
    pub fn take(&self, rows: usize) -> Result<Vec<Row>> {
        self.limit(rows).collect()
    }

    /// The first row, if there is one.
    pub fn first(&self) -> Result<Option<Row>> {
        Ok(self.take(1)?.pop())
    }
}

#[cfg(feature = "async")]
impl DataFrame {
    /// Opens the plan. A partition cannot know its rows' numbers, which are left to the consumer.
    pub(crate) fn row_chunks(&self) -> Result<Vec<crate::exec::Chunks<Row>>> {
        self.rows.decoded_chunks(|batch, schema| {
            let (fields, columns) = (schema.fields(), batch.arrays().into());
            let first = Row { fields, columns, index: 0, number: 0 };
            Ok((0..batch.len).map(|index| Row { index, ..first.clone() }).collect())
        })
    }
}

#[cfg(feature = "async")]
impl Row {
    pub(crate) fn set_number(&mut self, number: u64) {
        self.number = number;
    }
}
