//! Chooses, orders and renames columns, and moves them in and out of structs. Nothing is computed.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use crate::Result;
use crate::data::{Batch, Column, Schema, SchemaColumn};
use crate::encoder::pack;
use crate::plan::{Bound, Operator, Partition, Plan, Request};

/// Where a column of the output comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Column(usize),
    /// A struct of these columns.
    Struct(Vec<usize>),
    /// This field of this struct column, which is never null.
    Field {
        column: usize,
        field: usize,
    },
    /// The first of these two columns that is not null.
    Coalesce(usize, usize),
}

impl Source {
    fn reads(&self) -> Vec<usize> {
        match *self {
            Source::Column(column) | Source::Field { column, .. } => vec![column],
            Source::Struct(ref columns) => columns.clone(),
            Source::Coalesce(first, second) => vec![first, second],
        }
    }

    fn take(&self, batch: &Batch, data_type: &DataType) -> Result<Column> {
        Ok(match *self {
            Source::Column(column) => batch.column(column).clone(),
            Source::Struct(ref columns) => {
                let DataType::Struct(fields) = data_type else { unreachable!("a row is a struct") };
                let arrays = columns.iter().map(|&column| batch.column(column).dense()).collect();
                pack(fields.clone(), arrays, batch.len)?.into()
            }
            Source::Field { column, field } => {
                let Column { array, rows, .. } = batch.column(column);
                Column { rows: rows.clone(), ..array.as_struct().column(field).clone().into() }
            }
            Source::Coalesce(first, second) => {
                let (first, second) = (batch.column(first).dense(), batch.column(second).dense());
                let picks: Vec<_> =
                    (0..batch.len).map(|row| (usize::from(first.is_null(row)), row)).collect();
                arrow_select::interleave::interleave(&[&first, &second], &picks)?.into()
            }
        })
    }
}

#[derive(Clone)]
pub(crate) struct Project {
    input: Plan,
    sources: Vec<Source>,
    schema: Schema,
}

impl Project {
    pub(crate) fn plan(
        input: Plan,
        columns: impl IntoIterator<Item = (SchemaColumn, Source)>,
    ) -> Plan {
        let (schema, sources): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let in_place = sources.iter().enumerate().all(|(at, source)| *source == Source::Column(at));
        if in_place && schema == **input.schema() {
            return input;
        }
        Arc::new(Project { input, sources, schema: schema.into_iter().collect() })
    }

    fn input_request(&self, request: &Request) -> Request {
        let reads = request.positions().flat_map(|position| self.sources[position].reads());
        Request::of(self.input.schema(), reads).with_limit(request.limit)
    }
}

impl Operator for Project {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        Vec::new()
    }

    fn narrowed(self: Arc<Self>, bounds: &[Bound]) -> Option<Plan> {
        let at_source = |bound: &Bound| match self.sources[bound.column] {
            Source::Column(column) => Some(Bound { column, ..bound.clone() }),
            _ => None,
        };
        let input = self
            .input
            .clone()
            .narrowed(&bounds.iter().filter_map(at_source).collect::<Vec<_>>())?;
        Some(Arc::new(Project { input, ..Project::clone(&self) }))
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let wanted: Arc<[Option<Source>]> = (self.sources.iter().zip(&request.columns))
            .map(|(source, &wanted)| wanted.then(|| source.clone()))
            .collect();
        let run = |partition: Partition| {
            let (wanted, schema) = (wanted.clone(), self.schema.clone());
            partition.map_batches(move |batch| {
                let column = |(source, column): (&Option<Source>, &SchemaColumn)| {
                    source
                        .as_ref()
                        .map(|source| source.take(&batch, column.data_type()))
                        .transpose()
                };
                let columns =
                    wanted.iter().zip(schema.iter()).map(column).collect::<Result<_>>()?;
                Ok(Batch { columns, len: batch.len })
            })
        };
        Ok(self.input.start(&self.input_request(request))?.into_iter().map(run).collect())
    }
}
