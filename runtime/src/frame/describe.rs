//! Summary statistics of every column of numbers or text.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, StringViewArray};
use arrow_schema::DataType;

use super::aggregate::PRECISE_STDDEV;
use super::evaluate;
use super::term::Term;
use super::{DataFrame, Expr, avg, col, count, max, min};
use crate::data::{Batch, SchemaColumn};
use crate::display::cell_text;
use crate::operators::MemoryScan;
use crate::{Dataset, Result};

const STATISTICS: [&str; 5] = ["count", "mean", "stddev", "min", "max"];

impl<T> Dataset<T> {
    /// The count, mean, sample standard deviation, minimum and maximum of each column of numbers or
    /// text, found in one pass. As in Spark, nulls are skipped and the results are text.
    ///
    /// ```
    /// let summary = fuseline::Dataset::from(vec![1, 2, 3]).describe()?.show_string(5, 20)?;
    /// assert!(summary.contains("|   mean|  2.0|\n| stddev|  1.0|\n|    min|    1|"));
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn describe(&self) -> Result<DataFrame> {
        self.to_frame().describe()
    }
}

impl DataFrame {
    /// The count, mean, sample standard deviation, minimum and maximum of each column of numbers or
    /// text. This runs the frame. See [`Dataset::describe`].
    pub fn describe(&self) -> Result<DataFrame> {
        let schema = self.plan().schema();
        let is_described = |&at: &usize| {
            schema[at].data_type().is_numeric() || schema[at].data_type() == &DataType::Utf8View
        };
        let positions: Vec<usize> = (0..schema.len()).filter(is_described).collect();
        let figures = self.statistics(&positions)?;

        let names = positions.iter().map(|&at| schema[at].field.name().as_str());
        let text = |name| SchemaColumn::new(name, DataType::Utf8View, true);
        let schema = std::iter::once("summary").chain(names).map(text).collect();
        let labels = STATISTICS.map(|label| Some(label.to_owned()));
        let columns = (std::iter::once(labels).chain(figures))
            .map(|cells| Arc::new(StringViewArray::from_iter(cells)) as ArrayRef);
        let table = Batch::from_arrays(columns, STATISTICS.len());
        Ok(DataFrame::from_plan(MemoryScan::plan(schema, Ok(vec![vec![table]]))))
    }

    /// The [`STATISTICS`] of each of these columns, as text.
    fn statistics(&self, positions: &[usize]) -> Result<Vec<[Option<String>; 5]>> {
        let schema = self.plan().schema();
        // With no column to describe, the rows are still read, and their errors reported.
        let (mut inputs, mut aggregates) = (Vec::new(), vec![count("*")]);
        for &at in positions {
            // Columns may share a name, so each gets a new one.
            let (value, number) = (format!("value{at}"), format!("number{at}"));
            let column = Term::column(schema, at);
            aggregates.extend([count(&value), min(&value), max(&value)]);
            if column.data_type.is_numeric() {
                aggregates.extend([avg(&number), Expr::call(PRECISE_STDDEV, [col(&number)])]);
                // A sum of doubles cannot overflow, as one of decimals can.
                inputs.push((number, column.cast(&DataType::Float64)?));
            }
            inputs.push((value, column));
        }
        let inputs = DataFrame::from_plan(evaluate::select("describe", self.plan(), inputs));
        let batches = inputs.agg(aggregates)?.to_record_batches()?;
        let mut results = batches[0].columns().iter().skip(1);
        let mut next = || results.next().filter(|one| one.is_valid(0)).map(|one| cell_text(one, 0));
        let of_column = |&at: &usize| {
            let (count, min, max) = (next(), next(), next());
            match schema[at].data_type().is_numeric() {
                true => [count, next(), next(), min, max],
                false => [count, None, None, min, max],
            }
        };
        Ok(positions.iter().map(of_column).collect())
    }
}
