//! Chooses, orders and renames columns, and moves them in and out of structs. Nothing is computed.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use crate::Result;
use crate::data::{Batch, Column, Partition, Schema, SchemaColumn};
use crate::encoder::pack;
use crate::plan::{Projection, Request};

impl Projection {
    fn take(&self, batch: &Batch, data_type: &DataType) -> Result<Column> {
        Ok(match *self {
            Projection::Column(column) => batch.column(column).clone(),
            Projection::Struct(ref columns) => {
                let DataType::Struct(fields) = data_type else { unreachable!("a row is a struct") };
                let arrays = columns.iter().map(|&column| batch.column(column).dense()).collect();
                pack(fields.clone(), arrays, batch.len)?.into()
            }
            Projection::Field { column, field } => {
                let Column { array, rows, .. } = batch.column(column);
                Column { rows: rows.clone(), ..array.as_struct().column(field).clone().into() }
            }
            Projection::Absent => unreachable!("nobody asks for it"),
            Projection::Coalesce(first, second) => {
                let (first, second) = (batch.column(first).dense(), batch.column(second).dense());
                let picks: Vec<_> =
                    (0..batch.len).map(|row| (usize::from(first.is_null(row)), row)).collect();
                arrow_select::interleave::interleave(&[&first, &second], &picks)?.into()
            }
        })
    }
}

pub(crate) fn project(
    schema: &Schema,
    sources: &[Projection],
    input: Vec<Partition>,
    request: &Request,
) -> Vec<Partition> {
    let wanted: Arc<[Option<Projection>]> = (sources.iter().zip(&request.columns))
        .map(|(source, &wanted)| wanted.then(|| source.clone()))
        .collect();
    let run = |partition: Partition| {
        let (wanted, schema) = (wanted.clone(), schema.clone());
        partition.map_batches(move |batch| {
            let column = |(source, column): (&Option<Projection>, &SchemaColumn)| {
                source.as_ref().map(|source| source.take(&batch, column.data_type())).transpose()
            };
            let columns = wanted.iter().zip(schema.iter()).map(column).collect::<Result<_>>()?;
            Ok(Batch { columns, len: batch.len })
        })
    };
    input.into_iter().map(run).collect()
}
