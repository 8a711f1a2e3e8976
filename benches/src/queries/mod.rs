//! The queries, as a user of fuseline would write them.

pub mod everyday;
pub mod h2o;
pub mod parcels;
pub mod small;
pub mod star;
pub mod tpcds;
pub mod tpch;
pub mod verbs;
pub mod web;

use arrow_array::RecordBatch;
use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;
use crate::data::Data;

pub struct Query {
    pub name: &'static str,
    pub data: Data,
    /// The columns that the result is sorted by.
    pub order: &'static [&'static str],
    /// The timed work: builds the pipelines, runs them and holds the whole result.
    pub run: fn(&Catalog) -> Result<Output>,
    /// Runs the query, and gives its plan with each stage's figures.
    pub explain_analyze: fn(&Catalog) -> Result<String>,
}

/// A result in memory. Whatever has to be done to compare it is left until after the timing.
pub struct Output(Box<dyn FnOnce() -> Result<Vec<RecordBatch>>>);

impl Output {
    fn rows<T: Encoder>(result: Dataset<T>) -> Result<Output> {
        let rows = result.collect()?;
        Ok(Output(Box::new(|| Dataset::from(rows).to_record_batches())))
    }

    fn batches<T>(result: Dataset<T>) -> Result<Output> {
        let batches = result.to_record_batches()?;
        Ok(Output(Box::new(|| Ok(batches))))
    }

    pub fn into_batches(self) -> Result<Vec<RecordBatch>> {
        self.0()
    }
}

/// Lists a query: its data, its function, the [`Output`] that holds it, and its sort keys.
macro_rules! query {
    ($data:ident, $module:ident::$name:ident, $output:ident, $order:expr) => {
        $crate::queries::Query {
            name: stringify!($name),
            data: $crate::data::Data::$data,
            order: &$order,
            run: |db| $crate::queries::Output::$output($module::$name(db)?),
            explain_analyze: |db| $module::$name(db)?.explain_analyze_string(),
        }
    };
}
use query;
