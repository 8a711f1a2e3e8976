//! Fewer partitions, each made of neighbours read in turn. No row is exchanged.

use std::sync::Arc;

use crate::Result;
use crate::data::Schema;
use crate::plan::{Operator, Partition, Plan, Request};

pub(crate) struct Coalesce {
    pub(crate) input: Plan,
    count: usize,
}

impl Coalesce {
    pub(crate) fn plan(input: Plan, count: usize) -> Plan {
        Arc::new(Coalesce { input, count })
    }

    /// The partitions that make up each new one.
    pub(crate) fn runs<P>(&self, partitions: Vec<P>) -> impl Iterator<Item = Vec<P>> {
        let (total, count) = (partitions.len(), self.count.min(partitions.len()));
        let mut partitions = partitions.into_iter();
        let len = move |run: usize| (run + 1) * total / count - run * total / count;
        (0..count).map(move |run| partitions.by_ref().take(len(run)).collect())
    }
}

impl Operator for Coalesce {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, request.clone())]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("Coalesce to at most {}", self.count)]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let chain = |run: Vec<Partition>| {
            let waits = run.iter().any(|partition| partition.waits);
            let mut chained = Partition::new(run.into_iter().flatten());
            chained.waits = waits;
            chained
        };
        Ok(self.runs(self.input.start(request)?).map(chain).collect())
    }
}
