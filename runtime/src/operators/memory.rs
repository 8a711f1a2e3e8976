//! Batches that are already in memory.

use std::sync::Arc;

use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Schema, compact, concat_batches};
use crate::keys::code_strings;
use crate::plan::{Operator, Partition, Plan, Request, run_partitions};

/// Partitions of batches, which any number of actions can read at once.
#[derive(Clone)]
pub(crate) struct Stored(Arc<[Vec<Batch>]>);

impl Stored {
    pub(crate) fn new(partitions: Vec<Vec<Batch>>) -> Stored {
        Stored(partitions.into())
    }

    /// Runs `partitions`, which have every column of `schema`, and keeps what they give.
    pub(crate) fn collect(partitions: Vec<Partition>, schema: &Schema) -> Result<Stored> {
        let store = |partition: Partition| {
            let (mut stored, mut pending, mut pending_rows) = (Vec::new(), Vec::new(), 0);
            for batch in partition {
                let batch = batch?;
                if pending_rows + batch.len > BATCH_ROWS {
                    stored.push(settle(&std::mem::take(&mut pending), schema)?);
                    pending_rows = 0;
                }
                pending_rows += batch.len;
                pending.push(batch);
            }
            if !pending.is_empty() {
                stored.push(settle(&pending, schema)?);
            }
            Ok(stored)
        };
        let mut stored: Vec<Vec<Batch>> = run_partitions(partitions, store)?;
        code_strings(stored.iter_mut().flatten().collect(), schema)?;
        Ok(Stored::new(stored))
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

/// Makes one batch of several, which holds no more memory than its own rows need.
fn settle(batches: &[Batch], schema: &Schema) -> Result<Batch> {
    let joined = concat_batches(batches, schema, &vec![true; schema.len()])?;
    Ok(Batch::from_arrays(joined.arrays().into_iter().map(compact), joined.len))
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
