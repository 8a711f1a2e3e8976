//! A batch's output as a dataset that can be read any number of times, from memory or from disk.

use std::sync::Arc;

use crate::Result;
use crate::data::Schema;
use crate::plan::{Operator, Partition, Plan, Request, run_partitions};
use crate::spill::{Held, Spool};

pub(crate) struct HeldRows {
    schema: Schema,
    partitions: Vec<Arc<[Held]>>,
}

impl HeldRows {
    /// Runs `partitions`, which have every column of `schema`.
    pub(crate) fn collect(partitions: Vec<Partition>, schema: &Schema) -> Result<Plan> {
        let spool = Spool::new()?;
        let hold = |partition: Partition| partition.map(|batch| spool.hold(batch?)).collect();
        let partitions = run_partitions(partitions, hold)?;
        Ok(Arc::new(HeldRows { schema: schema.clone(), partitions }))
    }
}

impl Operator for HeldRows {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        Vec::new()
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        vec![format!("Scan a batch of a stream, reading {}", self.schema.list(request.positions()))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let partition = |held: &Arc<[Held]>| {
            let (held, wanted) = (held.clone(), request.columns.clone());
            Partition::new((0..held.len()).map(move |at| Ok(held[at].load()?.only(&wanted))))
        };
        Ok(self.partitions.iter().map(partition).collect())
    }
}
