//! A batch's output as a dataset that can be read any number of times, from memory or from disk.

use std::sync::Arc;

use arrow_schema::SchemaRef;

use crate::Result;
use crate::data::{Partition, Schema, run_partitions};
use crate::plan::Plan;
use crate::plan::source::{ScanRequest, Split, Statistics, TableSource};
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
        Ok(Plan::scan(HeldRows { schema: schema.clone(), partitions }, schema.clone()))
    }
}

impl TableSource for HeldRows {
    fn name(&self) -> String {
        "a batch of a stream".to_owned()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.to_arrow()
    }

    fn statistics(&self) -> Statistics {
        let rows =
            self.partitions.iter().flat_map(|held| held.iter()).map(|batch| batch.rows as u64);
        Statistics { rows: Some(rows.sum()), is_cheap_to_reread: true, ignores_predicates: true }
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let split = |held: &Arc<[Held]>| {
            let (held, wanted) = (held.clone(), request.wanted.columns.clone());
            Split(Partition::new((0..held.len()).map(move |at| Ok(held[at].load()?.only(&wanted)))))
        };
        Ok(self.partitions.iter().map(split).collect())
    }
}
