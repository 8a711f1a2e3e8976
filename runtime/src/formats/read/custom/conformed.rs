//! A source's columns, as the types that it was loaded with.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, SchemaRef};

use super::located;
use crate::data::{Batch, Column, Schema, SchemaColumn};
use crate::formats::conform::{
    Narrowing, conform_column, conform_stored, engine_field, match_columns,
};
use crate::formats::read::scan::absent_column;
use crate::plan::Request;
use crate::plan::source::{
    ActionInfo, ColumnStatistics, Conversion, ScanRequest, Split, Statistics, TableSource,
};
use crate::{Error, Result};

#[derive(Clone)]
pub(super) struct Conformed {
    source: Arc<dyn TableSource>,
    given: Schema,
    /// Where each column is among the given ones. One that has a default may be nowhere.
    positions: Arc<[Option<usize>]>,
    pub(super) schema: Schema,
}

impl Conformed {
    pub(super) fn new(source: Arc<dyn TableSource>, schema: Schema) -> Result<Conformed> {
        let given = source.schema();
        let positions = match_columns(given.fields(), &schema.as_source(), Narrowing::Refused)?;
        let raw = |field: &FieldRef| SchemaColumn {
            name: field.name().as_str().into(),
            field: field.clone(),
            spec: None,
        };
        let given = given.fields().iter().map(raw).collect();
        Ok(Conformed { source, given, positions: positions.into(), schema })
    }

    /// Makes the `wanted` columns of a batch of the given ones.
    fn conversion(&self, wanted: Request) -> Arc<Conversion> {
        let (asked, Conformed { given: stored, positions, schema, .. }) =
            (self.schema.as_source(), self.clone());
        Arc::new(move |given, rows_before| {
            let mut columns = vec![None; schema.len()];
            for at in wanted.positions() {
                let column = match positions[at] {
                    Some(from) => {
                        converted(given.column(from), &stored[from].field, &asked[at], rows_before)?
                    }
                    None => absent_column(&asked[at], given.len),
                };
                columns[at] = Some(schema[at].admit(column, rows_before)?);
            }
            Ok(Batch { columns, len: given.len })
        })
    }

    /// The given column whose values compare as this one's do.
    fn comparable(&self, column: usize) -> Option<usize> {
        let (at, target) = (self.positions[column]?, &self.schema[column]);
        let (from, to) = (engine_field(&self.given[at].field)?, target.data_type());
        let is_alike = match to {
            DataType::Utf8View => is_text(self.given[at].data_type()),
            DataType::Timestamp(..) => matches!(from.data_type(), DataType::Timestamp(..)),
            _ => from.data_type() == to || from.data_type().is_integer() && to.is_integer(),
        };
        (is_alike && target.is_read_as_stored()).then_some(at)
    }
}

/// Times, durations and UUIDs are read as text too, but their source does not hold or order them so.
fn is_text(given: &DataType) -> bool {
    match given {
        DataType::Dictionary(_, values) => is_text(values),
        other => other.is_string(),
    }
}

impl TableSource for Conformed {
    fn name(&self) -> String {
        self.source.name()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.to_arrow()
    }

    fn statistics(&self) -> Statistics {
        self.source.statistics()
    }

    fn column_statistics(&self, column: usize) -> ColumnStatistics {
        self.comparable(column).map(|at| self.source.column_statistics(at)).unwrap_or_default()
    }

    fn explain(&self, reading: &str) -> String {
        self.source.explain(reading)
    }

    fn files(&self) -> &[PathBuf] {
        self.source.files()
    }

    fn version(&self) -> Result<u64> {
        self.source.version()
    }

    fn for_one_action(&self, action: &ActionInfo) -> Option<Arc<dyn TableSource>> {
        Some(Arc::new(Conformed { source: self.source.for_one_action(action)?, ..self.clone() }))
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let read = request.wanted.positions().filter_map(|at| self.positions[at]);
        let own = ScanRequest {
            schema: self.given.clone(),
            wanted: Request::of(&self.given, read).with_limit(request.limit()),
            predicate: request.predicate.restricted(&|column| self.comparable(column)),
            conditions: Vec::new(),
            conversion: self.conversion(request.wanted.clone()),
        };
        let name = self.name();
        let splits = self.source.scan(&own).map_err(|error| located(error, &name))?;
        let is_only = splits.len() == 1;
        let placed = |(number, Split(partition)): (usize, Split)| {
            let place =
                if is_only { name.clone() } else { format!("{name}, split {}", number + 1) };
            let locate = move |error: Error| located(error, &place);
            Split(partition.adapt(|batches| batches.map(move |batch| batch.map_err(&locate))))
        };
        Ok(splits.into_iter().enumerate().map(placed).collect())
    }
}

/// A column that picks its values goes on doing so, unless that means converting many that it does
/// not use, or one of those is at fault.
fn converted(
    column: &Column,
    stored: &Field,
    target: &SchemaColumn,
    rows_before: u64,
) -> Result<Column> {
    if let Some(rows) = &column.rows {
        let is_unchanged = column.array.data_type() == target.data_type();
        if (is_unchanged || column.array.len() <= rows.len())
            && let Ok(values) = conform_stored(&column.array, stored, target, 0)
        {
            return Ok(if is_unchanged {
                column.clone()
            } else {
                Column::picked(values, rows.clone())
            });
        }
    }
    conform_column(&column.dense(), stored, target, rows_before)
}
