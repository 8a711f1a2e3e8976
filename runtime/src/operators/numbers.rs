//! A range of integers, made as they are read.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use arrow_schema::SchemaRef;

use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Layout, Partition, Schema, partition_rows};
use crate::plan::Plan;
use crate::plan::source::{ColumnStatistics, Scalar, ScanRequest, Split, Statistics, TableSource};

/// Even the longest range opens at once, since only its first rows may be wanted.
const MAX_PARTITIONS: u64 = 4096;

pub(crate) struct Numbers {
    range: Range<i64>,
    schema: Schema,
}

impl Numbers {
    pub(crate) fn plan(range: Range<i64>) -> Plan {
        let schema = Layout::of::<i64>().schema();
        Plan::scan(Numbers { range, schema: schema.clone() }, schema)
    }
}

fn pieces(range: Range<i64>, size: usize) -> impl Iterator<Item = Range<i64>> {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start.saturating_add(size as i64)))
}

impl TableSource for Numbers {
    fn name(&self) -> String {
        format!("Range {:?}", self.range)
    }

    fn explain(&self, _: &str) -> String {
        self.name()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.to_arrow()
    }

    fn statistics(&self) -> Statistics {
        let rows =
            if self.range.is_empty() { 0 } else { self.range.end.abs_diff(self.range.start) };
        Statistics { rows: Some(rows), is_cheap_to_reread: true, ignores_predicates: true }
    }

    fn column_statistics(&self, _: usize) -> ColumnStatistics {
        let [first, last] =
            [self.range.start.into(), i128::from(self.range.end) - 1].map(Scalar::Integer);
        ColumnStatistics::between(first, last)
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let total = self.range.end.abs_diff(self.range.start);
        let size = partition_rows(total as usize).max(total.div_ceil(MAX_PARTITIONS) as usize);
        let wanted = request.wanted.columns[0];
        let batch = move |numbers: Range<i64>| {
            let len = (numbers.end - numbers.start) as usize;
            let array = || Arc::new(Int64Array::from_iter_values(numbers)) as ArrayRef;
            Ok(Batch { columns: vec![wanted.then(array).map(Into::into)], len })
        };
        let partition = |numbers| Split(Partition::new(pieces(numbers, BATCH_ROWS).map(batch)));
        Ok(pieces(self.range.clone(), size).map(partition).collect())
    }
}
