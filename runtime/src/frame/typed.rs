//! From a frame to a typed dataset.

use std::sync::Arc;

use arrow_array::new_null_array;
use arrow_schema::DataType;

use super::DataFrame;
use crate::data::{Batch, Column, Layout, Partition, Schema};
use crate::exec;
use crate::formats::conform::{Narrowing, conform_stored, match_columns};
use crate::plan::{Executor, Node, OpaqueLabel, OpaqueStep, Plan, Request};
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
    /// For each field, its column. One that has a default may have none.
    positions: Arc<[Option<usize>]>,
    /// For each field, whether its values are those of its column.
    keeps_values: Arc<[bool]>,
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
        // A frame has a duration as text, which a `TimeDelta` can take and an integer cannot.
        let timed =
            source.iter().map(|column| column.with_durations().unwrap_or_else(|| column.clone()));
        let positions: Arc<[Option<usize>]> =
            match_columns(&fields, &timed.collect(), Narrowing::Refused)?.into();
        let keeps_values = |(column, from): (&crate::data::SchemaColumn, &Option<usize>)| {
            let (from, to) = (input.schema()[(*from)?].data_type(), column.data_type());
            let is_alike = from == to
                || from.is_integer() && to.is_integer()
                || matches!((from, to), (DataType::Timestamp(..), DataType::Timestamp(..)));
            Some(column.is_read_as_stored() && is_alike)
        };
        let keeps_values = schema
            .iter()
            .zip(positions.iter())
            .map(|pair| keeps_values(pair) == Some(true))
            .collect();
        Ok(Plan::opaque(
            AsTyped { positions, keeps_values, source, schema: schema.clone() },
            vec![input],
            schema,
        ))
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
                Some(column) => {
                    conform_stored(&column.dense(), &wanted.field, wanted, rows_before)?.into()
                }
            };
            columns[at] = Some(self.schema[at].admit(column, rows_before)?);
        }
        Ok(Batch { columns, len: batch.len })
    }

    /// A partition does not know how many rows precede it, and filters may have run first. So when
    /// one fails, the input is run again as it was written, up to the first row that fails.
    #[cold]
    fn first_failure(&self, input: &Plan, request: &Request) -> Option<Error> {
        let partitions = exec::open(input, &self.input_columns(input.schema(), request)).ok()?;
        let mut rows_before = 0;
        partitions.into_iter().flatten().find_map(|batch| {
            let converted = batch.and_then(|batch| self.convert(&batch, request, rows_before));
            converted.map(|batch| rows_before += batch.len as u64).err()
        })
    }
}

impl OpaqueStep for AsTyped {
    fn label(&self, request: &Request) -> OpaqueLabel {
        OpaqueLabel::Line(format!("Check the types of {}", self.schema.list(request.positions())))
    }

    fn input_columns(&self, input: &Schema, request: &Request) -> Request {
        Request::of(input, request.positions().filter_map(|at| self.positions[at]))
    }

    fn numbers_rows(&self) -> bool {
        true
    }

    fn source_of(&self, column: usize) -> Option<usize> {
        self.positions[column].filter(|_| self.keeps_values[column])
    }

    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let written =
            if let Node::Opaque(own) = plan.node() { own.written_input.clone() } else { None };
        let run = |partition: Partition| {
            let (step, request, written) = (self.clone(), request.clone(), written.clone());
            partition.map_batches(move |batch| {
                step.convert(&batch, &request, 0).map_err(|error| {
                    let Some(input) = &written else { return error };
                    // An input that can be read only once leaves just the row's place in its batch.
                    step.first_failure(input, &request).unwrap_or_else(|| error.without_row())
                })
            })
        };
        Ok(executor.open_input(plan, 0, request)?.into_iter().map(run).collect())
    }
}
