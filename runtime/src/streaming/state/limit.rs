//! `limit` before any aggregate: the first rows of the whole stream.

use std::sync::Arc;

use arrow_schema::{DataType, Field, SchemaRef};

use super::{Outcome, PieceInput, Step, Watermarks};
use crate::Result;
use crate::data::{Batch, collect_batches, partition_batches};
use crate::encoder::{decode_rows, encode_rows};
use crate::operators::MemoryScan;
use crate::plan::{Plan, Request};

pub(super) struct Limited {
    input: Plan,
    rows: u64,
    given: u64,
}

impl Limited {
    pub(super) fn new(input: &Plan, rows: usize) -> Limited {
        Limited { input: input.clone(), rows: rows as u64, given: 0 }
    }
}

impl Step for Limited {
    fn meaning(&self) -> String {
        "limit".to_owned()
    }

    fn state_schema(&self) -> SchemaRef {
        Arc::new(arrow_schema::Schema::new(vec![Field::new("given", DataType::UInt64, false)]))
    }

    fn run(&mut self, input: &PieceInput, _: Watermarks) -> Result<Outcome> {
        let schema = self.input.schema();
        let first = self.input.limit(self.rows.saturating_sub(self.given) as usize);
        let rows = collect_batches(input.run(&first, &Request::all(schema))?)?;
        self.given += rows.iter().map(|batch| batch.len as u64).sum::<u64>();
        let output = MemoryScan::plan(schema.clone(), Ok(partition_batches(rows)));
        Ok(Outcome { output, change: self.snapshot()?, late_rows: 0 })
    }

    fn restore(&mut self, rows: &[Batch], _: Option<i64>) -> Result<()> {
        let mut counts = Vec::new();
        rows.iter().try_for_each(|rows| decode_rows::<u64>(rows, &mut counts))?;
        self.given = counts.pop().unwrap_or(self.given);
        Ok(())
    }

    fn snapshot(&self) -> Result<Vec<Batch>> {
        Ok(vec![encode_rows(&[self.given])?])
    }

    fn rows_held(&self) -> usize {
        1
    }
}
