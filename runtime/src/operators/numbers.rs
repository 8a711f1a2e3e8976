//! A range of integers, made as they are read.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};

use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Layout, Schema};
use crate::plan::{Operator, Partition, Plan, Request, partition_rows};

/// Even the longest range opens at once, since only its first rows may be wanted.
const MAX_PARTITIONS: u64 = 4096;

pub(crate) struct Numbers {
    range: Range<i64>,
    schema: Schema,
}

impl Numbers {
    pub(crate) fn plan(range: Range<i64>) -> Plan {
        Arc::new(Numbers { range, schema: Layout::of::<i64>().schema() })
    }
}

fn pieces(range: Range<i64>, size: usize) -> impl Iterator<Item = Range<i64>> {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start.saturating_add(size as i64)))
}

impl Operator for Numbers {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        Vec::new()
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("Range {:?}", self.range)]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let total = self.range.end.abs_diff(self.range.start);
        let size = partition_rows(total as usize).max(total.div_ceil(MAX_PARTITIONS) as usize);
        let wanted = request.columns[0];
        let batch = move |numbers: Range<i64>| {
            let len = (numbers.end - numbers.start) as usize;
            let array = || Arc::new(Int64Array::from_iter_values(numbers)) as ArrayRef;
            Ok(Batch { columns: vec![wanted.then(array).map(Into::into)], len })
        };
        let partition = |numbers| Partition::new(pieces(numbers, BATCH_ROWS).map(batch));
        Ok(pieces(self.range.clone(), size).map(partition).collect())
    }
}
