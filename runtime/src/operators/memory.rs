//! Batches that are already in memory.

use std::sync::Arc;

use crate::Result;
use crate::data::{Arena, Arenas, BATCH_ROWS, Batch, Column, Schema, compact, concat_batches};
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
        let store = |partition: Partition, arena: &mut Arena| {
            let (mut stored, mut pending, mut pending_rows) = (Vec::new(), Vec::new(), 0);
            for batch in partition {
                let batch = batch?;
                if pending_rows + batch.len > BATCH_ROWS {
                    stored.push(settle(std::mem::take(&mut pending), schema, arena)?);
                    pending_rows = 0;
                }
                pending_rows += batch.len;
                pending.push(batch);
            }
            if !pending.is_empty() {
                stored.push(settle(pending, schema, arena)?);
            }
            Ok(stored)
        };
        let arenas = Arenas::default();
        let mut stored: Vec<Vec<Batch>> =
            run_partitions(partitions, |partition| arenas.with(|arena| store(partition, arena)))?;
        code_strings(stored.iter_mut().flatten().collect(), schema, &arenas)?;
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
fn settle(batches: Vec<Batch>, schema: &Schema, arena: &mut Arena) -> Result<Batch> {
    let joined = concat_batches(&batches, schema, &vec![true; schema.len()])?;
    drop(batches);
    // Strings may yet be coded, and an array that somebody else keeps would be held twice.
    let keep = |column: Column| {
        let is_own = column.rows.is_some() || Arc::strong_count(&column.array) == 1;
        let is_number = column.array.data_type().is_primitive();
        if is_own && is_number { arena.gather(&column) } else { compact(column.dense()) }
    };
    Ok(Batch::from_arrays(joined.columns.into_iter().flatten().map(keep), joined.len))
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
