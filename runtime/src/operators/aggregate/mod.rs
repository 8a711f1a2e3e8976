//! Grouped aggregation: a partial aggregate in each partition, an exchange, and a final aggregate.

mod distinct;
mod grouped;
mod grouping_sets;
mod growth;
mod holistic;
mod merge;
mod partial;

use std::ops::Deref;

use self::merge::Merge;
use crate::Result;
use crate::data::{Batch, Partition, Schema, run_partitions};
use crate::job::Memory;
use crate::kernel::{PreparedKernel, unfinished};
use crate::plan::{Aggregate, Plan, Request};
use crate::spill::{Held, Spool};

/// Its input must have the columns that the plan asks of it.
#[derive(Clone)]
pub(crate) struct Aggregation {
    aggregate: Aggregate,
    input: Schema,
    schema: Schema,
}

impl Deref for Aggregation {
    type Target = Aggregate;

    fn deref(&self) -> &Aggregate {
        &self.aggregate
    }
}

impl Aggregation {
    pub(crate) fn new(plan: &Plan, aggregate: &Aggregate) -> Aggregation {
        let (input, schema) = (plan.input().schema().clone(), plan.schema().clone());
        Aggregation { aggregate: aggregate.clone(), input, schema }
    }

    pub(crate) fn run(&self, input: Vec<Partition>, request: &Request) -> Result<Vec<Partition>> {
        match &self.grouped_by {
            Some(keys) => self.run_on_groups(input, keys, request),
            None => self.final_aggregate(self.partial_aggregates(input)?, request),
        }
    }

    /// A row for each group, with a state in the place of each result, so that more rows can be
    /// merged in later.
    pub(crate) fn merged_states(&self, input: Vec<Partition>) -> Result<Vec<Partition>> {
        let mut merge = Merge::of(self, &Request::all(&self.schema));
        merge.finishers = self.finishers().iter().map(unfinished).collect();
        merge.open(self.partial_aggregates(input)?)
    }

    /// Gives `emit` the partial results of `rows`, whenever their table reaches `most_bytes`. They
    /// are for another process, so every key is looked up, however seldom it is found.
    pub(crate) fn partial_aggregate(
        &self,
        rows: Partition,
        most_bytes: usize,
        emit: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        self.partial(self.kernel().as_ref(), rows, true, most_bytes, emit)
    }

    /// The results of the groups whose partial results these are, in the input's order.
    pub(crate) fn final_aggregate(
        &self,
        partials: Vec<Held>,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        Merge::of(self, request).open(partials)
    }

    fn kernel(&self) -> Option<PreparedKernel> {
        self.aggregates.as_ref().map(|aggregates| aggregates.kernel.prepare([]))
    }

    fn partial_aggregates(&self, input: Vec<Partition>) -> Result<Vec<Held>> {
        let (kernel, spool) = (self.kernel(), Spool::new()?);
        let most_bytes = Memory::current()?.buffer_bytes();
        let partials = run_partitions(self.tasks(input), |task| {
            let mut partials = Vec::new();
            self.partial(kernel.as_ref(), task, false, most_bytes, |partial| {
                spool.push_long(partial, &mut partials)
            })?;
            Ok(partials)
        })?;
        Ok(partials.into_iter().flatten().collect())
    }
}
