//! Each row as a line of text, for text files and for commands.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringViewArray};
use arrow_schema::DataType;

use crate::data::{Batch, Layout, Partition};
use crate::display::cell_text;
use crate::plan::{Executor, OpaqueLabel, OpaqueStep, Plan, Request};
use crate::{Error, Result};

pub(crate) struct Lines;

impl Lines {
    pub(crate) fn plan(input: Plan) -> Plan {
        Plan::opaque(Lines, vec![input], Layout::of::<String>().schema())
    }
}

/// Several columns are written as Spark writes a tuple: `(a,1)`.
fn lines_of(batch: Batch) -> Result<Batch> {
    let columns = batch.arrays();
    let rows = 0..batch.len;
    let lines: ArrayRef = match columns.as_slice() {
        [column] if column.null_count() > 0 => {
            return Err(Error::data("a line of text cannot be a null; filter it out or map it"));
        }
        [column] if column.data_type() == &DataType::Utf8View => column.clone(),
        [column] => {
            Arc::new(StringViewArray::from_iter_values(rows.map(|row| cell_text(column, row))))
        }
        _ => Arc::new(StringViewArray::from_iter_values(rows.map(|row| {
            let cells: Vec<String> = columns.iter().map(|column| cell_text(column, row)).collect();
            format!("({})", cells.join(","))
        }))),
    };
    Ok(Batch::from_arrays([lines], batch.len))
}

impl OpaqueStep for Lines {
    fn label(&self, _: &Request) -> OpaqueLabel {
        OpaqueLabel::Hidden
    }

    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let partitions = executor.open_input(plan, 0, request)?;
        Ok(partitions.into_iter().map(|partition| partition.map_batches(lines_of)).collect())
    }
}
