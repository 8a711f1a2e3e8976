//! A table in memory that a query keeps current.

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use super::Call;
use crate::Dataset;
use crate::data::{Batch, Schema, collect_batches, partition_batches};
use crate::operators::MemoryScan;
use crate::plan::{Plan, Request};
use crate::scheduler::lock;

/// The output of a query that [`memory`](crate::streaming::StreamWriter::memory) started.
pub struct MemoryTable<T> {
    schema: Schema,
    batches: Arc<Mutex<Vec<Batch>>>,
    rows: PhantomData<fn() -> T>,
}

impl<T> MemoryTable<T> {
    /// The table, and what fills it. Each batch is added to it, unless it `replaces` the rest.
    pub(crate) fn new(schema: Schema, replaces: bool) -> (MemoryTable<T>, Call) {
        let table = MemoryTable { schema, batches: Arc::default(), rows: PhantomData };
        let batches = table.batches.clone();
        let fill = move |rows: Plan, _, _: &str| {
            let new = collect_batches(crate::exec::open(&rows, &Request::all(rows.schema()))?)?;
            let mut batches = lock(&batches);
            if replaces {
                batches.clear();
            }
            batches.extend(new.iter().map(Batch::copied));
            Ok(())
        };
        (table, Box::new(fill))
    }

    /// The rows so far: the latest result in complete mode, and otherwise every batch in order. Later
    /// batches do not change the dataset.
    pub fn rows(&self) -> Dataset<T> {
        let batches = partition_batches(lock(&self.batches).clone());
        Dataset::from_plan(MemoryScan::plan(self.schema.clone(), Ok(batches)))
    }
}

impl<T> Clone for MemoryTable<T> {
    fn clone(&self) -> Self {
        MemoryTable {
            schema: self.schema.clone(),
            batches: self.batches.clone(),
            rows: PhantomData,
        }
    }
}

impl<T> fmt::Debug for MemoryTable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MemoryTable{}", self.schema.list(0..self.schema.len()))
    }
}
