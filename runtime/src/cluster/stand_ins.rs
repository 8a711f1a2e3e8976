//! The two operators that only a cluster needs.

use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, UInt64Array};
use arrow_schema::DataType;

use crate::Result;
use crate::data::{Schema, SchemaColumn};
use crate::plan::{Operator, Partition, Plan, Request};
use crate::scheduler::lock;

/// Partitions that are already open, as the input of a plan that runs once.
pub(super) struct Given {
    schema: Schema,
    partitions: Mutex<Vec<Partition>>,
}

impl Given {
    pub(super) fn plan(schema: &Schema, partitions: Vec<Partition>) -> Plan {
        Arc::new(Given { schema: schema.clone(), partitions: Mutex::new(partitions) })
    }
}

impl Operator for Given {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        Vec::new()
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        Vec::new()
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let partitions = std::mem::take(&mut *lock(&self.partitions));
        Ok(partitions.into_iter().map(|partition| trimmed(partition, request)).collect())
    }
}

/// The partition with just the columns that are asked for.
pub(super) fn trimmed(partition: Partition, request: &Request) -> Partition {
    let wanted = request.columns.clone();
    partition.map_batches(move |mut batch| {
        batch.retain(&wanted);
        Ok(batch)
    })
}

/// A row's number has its partition above this many bits, and its place in that below.
pub(super) const ROW_BITS: u32 = 40;

/// Adds a last column of numbers that sort in the order of the rows.
pub(super) struct Numbered {
    input: Plan,
    schema: Schema,
}

impl Numbered {
    pub(super) fn column() -> SchemaColumn {
        SchemaColumn::new("place", DataType::UInt64, false)
    }

    pub(super) fn plan(input: Plan) -> Plan {
        let schema = input.schema().iter().cloned().chain([Numbered::column()]).collect();
        Arc::new(Numbered { input, schema })
    }

    fn input_request(&self, request: &Request) -> Request {
        Request::new(request.columns[..self.input.schema().len()].to_vec())
    }
}

impl Operator for Numbered {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        Vec::new()
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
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
        Ok((0..).zip(self.input.start(&self.input_request(request))?).map(number).collect())
    }
}
