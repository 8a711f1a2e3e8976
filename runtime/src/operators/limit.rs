//! The first rows of a dataset. It reads little more of its input than it keeps.

use std::sync::Arc;

use crate::data::{Batch, Schema};
use crate::plan::{Operator, Partition, Plan, Request, partition_batches};
use crate::{Result, scheduler};

pub(crate) struct Limit {
    pub(crate) input: Plan,
    pub(crate) rows: usize,
}

impl Limit {
    pub(crate) fn plan(input: Plan, rows: usize) -> Plan {
        Arc::new(Limit { input, rows })
    }

    fn rows(&self, request: &Request) -> usize {
        request.limit.map_or(self.rows, |limit| limit.min(self.rows))
    }
}

impl Operator for Limit {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, request.clone().with_limit(Some(self.rows(request))))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("Limit {}", self.rows)]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let mut missing = self.rows(request);
        if missing == 0 {
            return Ok(Vec::new());
        }
        let partitions = self.input.start(&request.clone().with_limit(Some(missing)))?;
        let mut partitions = partitions.into_iter().peekable();
        let (mut kept, mut started) = (Vec::new(), 0);
        // Each wave is as large as all before it: parallel for a rare match, lazy for a common one.
        while missing > 0
            && let Some(first) = partitions.next()
        {
            let others = std::iter::from_fn(|| partitions.next_if(|partition| !partition.waits));
            let wave: Vec<_> =
                std::iter::once(first).chain(others).take(usize::max(started, 1)).collect();
            started += wave.len();
            let pulled = scheduler::map(wave, |partition| Ok(pull(partition, missing)))?;
            for batch in pulled.into_iter().flatten() {
                if missing == 0 {
                    break;
                }
                let batch = batch?;
                let taken = batch.len.min(missing);
                kept.push(batch.slice(0..taken));
                missing -= taken;
            }
        }
        Ok(partition_batches(kept).into_iter().map(Partition::from).collect())
    }
}

/// A failure is kept in its place, because it counts only if the rows before it are too few.
fn pull(mut partition: Partition, mut missing: usize) -> Vec<Result<Batch>> {
    let mut pulled = Vec::new();
    while missing > 0
        && let Some(batch) = partition.next()
    {
        missing = batch.as_ref().map_or(0, |batch| missing.saturating_sub(batch.len));
        pulled.push(batch);
    }
    pulled
}
