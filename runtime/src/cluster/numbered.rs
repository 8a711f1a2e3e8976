//! Numbers rows, so that they can be put back in order after a shuffle.

use std::sync::Arc;

use arrow_array::{ArrayRef, UInt64Array};
use arrow_schema::DataType;

use crate::Result;
use crate::data::{Partition, Schema, SchemaColumn};
use crate::plan::{Executor, OpaqueLabel, OpaqueStep, Plan, Request};

/// A row's number has its partition above this many bits, and its place in that below.
pub(super) const ROW_BITS: u32 = 40;

/// Adds a last column of numbers that sort in the order of the rows.
pub(super) struct Numbered;

impl Numbered {
    pub(super) fn plan(input: &Plan) -> Plan {
        let numbers = SchemaColumn::new("place", DataType::UInt64, false);
        let schema = input.schema().iter().cloned().chain([numbers]).collect();
        Plan::opaque(Numbered, vec![input.clone()], schema)
    }
}

impl OpaqueStep for Numbered {
    fn label(&self, _: &Request) -> OpaqueLabel {
        OpaqueLabel::Hidden
    }

    fn input_columns(&self, input: &Schema, request: &Request) -> Request {
        Request::new(request.columns[..input.len()].to_vec())
    }

    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let number = |(index, partition): (u64, Partition)| {
            let mut next = index << ROW_BITS;
            partition.map_batches(move |mut batch| {
                let numbers = next..next + batch.len as u64;
                next = numbers.end;
                let numbers: ArrayRef = Arc::new(UInt64Array::from_iter_values(numbers));
                batch.columns.push(Some(numbers.into()));
                Ok(batch)
            })
        };
        Ok((0..).zip(executor.open_input(plan, 0, request)?).map(number).collect())
    }
}
