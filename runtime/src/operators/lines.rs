//! Each row as a line of text, for text files and for commands.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringViewArray};
use arrow_schema::DataType;

use crate::data::{Batch, Layout, Schema};
use crate::display::cell_text;
use crate::plan::{Operator, Partition, Plan, Request};
use crate::{Error, Result};

pub(crate) struct Lines {
    input: Plan,
    schema: Schema,
}

impl Lines {
    pub(crate) fn plan(input: Plan) -> Plan {
        Arc::new(Lines { input, schema: Layout::of::<String>().schema() })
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

impl Operator for Lines {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, Request::all(self.input.schema()))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        Vec::new()
    }

    fn open(&self, _: &Request) -> Result<Vec<Partition>> {
        let partitions = self.input.start(&Request::all(self.input.schema()))?;
        Ok(partitions.into_iter().map(|partition| partition.map_batches(lines_of)).collect())
    }
}
