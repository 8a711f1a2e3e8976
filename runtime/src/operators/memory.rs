//! Batches that are already in memory.

use std::sync::Arc;

use crate::Result;
use crate::data::{Batch, Schema};
use crate::plan::{Operator, Partition, Plan, Request};

/// Partitions of batches, which any number of actions can read at once.
#[derive(Clone)]
pub(crate) struct Stored(Arc<[Vec<Batch>]>);

impl Stored {
    pub(crate) fn new(partitions: Vec<Vec<Batch>>) -> Stored {
        Stored(partitions.into())
    }

    pub(crate) fn open(&self, request: &Request) -> Vec<Partition> {
        let wanted: Arc<[bool]> = request.columns.as_slice().into();
        let partition = |index: usize| {
            let (stored, wanted) = (self.0.clone(), wanted.clone());
            Partition::new(
                (0..stored[index].len()).map(move |at| Ok(stored[index][at].only(&wanted))),
            )
        };
        (0..self.0.len()).map(partition).collect()
    }
}

pub(crate) struct MemoryScan {
    schema: Schema,
    /// Making a dataset cannot fail, so a value that could not be encoded waits here for an action.
    stored: Result<Stored>,
}

impl MemoryScan {
    pub(crate) fn plan(schema: Schema, partitions: Result<Vec<Vec<Batch>>>) -> Plan {
        Arc::new(MemoryScan { schema, stored: partitions.map(Stored::new) })
    }
}

impl Operator for MemoryScan {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        Vec::new()
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        vec![format!("Scan memory, reading {}", self.schema.list(request.positions()))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        Ok(self.stored.clone()?.open(request))
    }
}
