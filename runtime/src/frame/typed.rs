//! From a frame to a typed dataset.

use std::sync::Arc;

use arrow_array::new_null_array;

use super::DataFrame;
use crate::data::{Batch, Column, Layout, Schema};
use crate::formats::conform::{Narrowing, conform, match_columns};
use crate::plan::{Operator, Partition, Plan, Request};
use crate::{Dataset, Encoder, Error, Result};

impl DataFrame {
    /// The same rows as values of `T`: Spark's `as[T]`.
    ///
    /// Fields find their columns by name, as a reader's do, and other columns are ignored. A number
    /// is widened, never narrowed. Every field that has no column, or one of the wrong type, is in
    /// the one error that this gives. A null in a field that is not an `Option` is an error of the
    /// action that reads it, and names the row.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// #[derive(Encoder)]
    /// struct Square { side: i64, area: f64 }
    ///
    /// let sides = Dataset::from(vec![2, 3]).to_frame().with_column_renamed("value", "Side")?;
    /// let squares = sides.with_column("Area", col("side") * col("side"))?.as_typed::<Square>()?;
    /// assert_eq!(squares.collect()?[1].area, 9.0);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn as_typed<T: Encoder>(&self) -> Result<Dataset<T>> {
        AsTyped::plan(self.plan().clone(), &Layout::of::<T>()).map(Dataset::from_plan)
    }
}

#[derive(Clone)]
struct AsTyped {
    input: Plan,
    /// For each field, its column. One that has a default may have none.
    positions: Arc<[Option<usize>]>,
    /// What the columns are converted to before the fields' own checks and defaults apply.
    source: Schema,
    schema: Schema,
}

impl AsTyped {
    fn plan(input: Plan, layout: &Layout) -> Result<Plan> {
        let (schema, mut fields) = (layout.schema(), input.schema().fields());
        let source = schema.as_source();
        // A single value has no name of its own to match.
        if let (None, [only]) = (layout.field_names, &fields[..]) {
            fields = vec![only.as_ref().clone().with_name(schema[0].field.name())].into();
        }
        let positions = match_columns(&fields, &source, Narrowing::Refused)?.into();
        Ok(Arc::new(AsTyped { input, positions, source, schema }))
    }

    fn input_request(&self, request: &Request) -> Request {
        let read = request.positions().filter_map(|at| self.positions[at]);
        Request::of(self.input.schema(), read).with_limit(request.limit)
    }

    fn convert(&self, batch: &Batch, request: &Request, rows_before: u64) -> Result<Batch> {
        let mut columns = vec![None; self.schema.len()];
        for at in request.positions() {
            let wanted = &self.source[at];
            let column: Column = match self.positions[at].map(|from| batch.column(from)) {
                None => new_null_array(wanted.data_type(), batch.len).into(),
                Some(column)
                    if column.array.data_type() == wanted.data_type()
                        && (wanted.is_nullable() || column.array.null_count() == 0) =>
                {
                    column.clone()
                }
                Some(column) => conform(&column.dense(), &wanted.field, rows_before)?.into(),
            };
            columns[at] = Some(self.schema[at].admit(column, rows_before)?);
        }
        Ok(Batch { columns, len: batch.len })
    }

    /// A partition does not know how many rows precede it. When one fails they are counted, by
    /// running the earlier partitions again.
    #[cold]
    fn renumber(&self, error: Error, partition: usize, request: &Request) -> Error {
        let Some(row) = error.row().filter(|_| partition > 0) else { return error };
        let rows = self.input.open(&self.input_request(request)).and_then(|partitions| {
            let batches = partitions.into_iter().take(partition).flatten();
            batches.map(|batch| Ok(batch?.len as u64)).sum::<Result<u64>>()
        });
        rows.map_or_else(|earlier| earlier, |rows| error.at_row(rows + row))
    }
}

impl Operator for AsTyped {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        vec![format!("Check the types of {}", self.schema.list(request.positions()))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let run = |(number, partition): (usize, Partition)| {
            let (operator, request, mut rows) = (self.clone(), request.clone(), 0);
            partition.map_batches(move |batch| {
                let converted = operator.convert(&batch, &request, rows);
                rows += batch.len as u64;
                converted.map_err(|error| operator.renumber(error, number, &request))
            })
        };
        let partitions = self.input.start(&self.input_request(request))?;
        Ok(partitions.into_iter().enumerate().map(run).collect())
    }
}
