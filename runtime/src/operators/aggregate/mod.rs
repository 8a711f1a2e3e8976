//! Grouped aggregation: a partial aggregate in each partition, an exchange, and a final aggregate.

mod coded;
mod distinct;
mod grouped;
mod grouping_sets;
mod growth;
mod holistic;
mod lists;
mod merge;
mod partial;
mod quantiles;
mod radix;
mod sample;
mod selection;

use std::ops::Deref;
use std::sync::Arc;

use self::merge::Merge;
use self::radix::Radix;
use self::sample::Sample;
use crate::Result;
use crate::data::{Arenas, Batch, Partition, Schema, run_partitions};
use crate::job::Memory;
use crate::kernel::{PreparedKernel, unfinished};
use crate::plan::{Aggregate, Plan, Request};
use crate::spill::{Held, Spool};

/// With fewer, the other threads would wait for too large a part of the input.
const MIN_PARTITIONS_TO_SAMPLE: usize = 4;

/// Its input must have the columns that the plan asks of it.
#[derive(Clone)]
pub(crate) struct Aggregation {
    aggregate: Aggregate,
    input: Schema,
    schema: Schema,
    /// For the long lists of values in partial results.
    arenas: Arc<Arenas>,
    /// How many values the keys that are codes can have between them.
    coded_keys: usize,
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
        Aggregation {
            aggregate: aggregate.clone(),
            input,
            schema,
            arenas: Arc::default(),
            coded_keys: 1,
        }
    }

    pub(crate) fn run(
        &self,
        mut input: Vec<Partition>,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        if let Some(keys) = &self.grouped_by {
            return self.run_on_groups(input, keys, request);
        }
        let sample = self.sample(&mut input);
        if let Some(sample) = &sample
            && let Some(radix) = Radix::plan(self, sample, input.len())?
        {
            return radix.run(input, request);
        }
        self.final_aggregate(self.partials_of_all(Aggregation::tasks(input, sample))?, request)
    }

    fn sample(&self, input: &mut Vec<Partition>) -> Option<Sample> {
        (input.len() >= MIN_PARTITIONS_TO_SAMPLE && !self.keys.is_empty())
            .then(|| Sample::take(self, input))?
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

    fn partial_aggregates(&self, mut input: Vec<Partition>) -> Result<Vec<Held>> {
        let sample = self.sample(&mut input);
        self.partials_of_all(Aggregation::tasks(input, sample))
    }

    fn partials_of_all(&self, tasks: Vec<Partition>) -> Result<Vec<Held>> {
        let (kernel, spool) = (self.kernel(), Spool::new()?);
        let partials =
            run_partitions(tasks, |task| self.partials_of(kernel.as_ref(), task, &spool))?;
        Ok(partials.into_iter().flatten().collect())
    }

    fn partials_of(
        &self,
        kernel: Option<&PreparedKernel>,
        rows: Partition,
        spool: &Spool,
    ) -> Result<Vec<Held>> {
        let (mut partials, most_bytes) = (Vec::new(), Memory::current()?.buffer_bytes());
        self.partial(kernel, rows, false, most_bytes, |partial| {
            spool.push_long(partial, &mut partials)
        })?;
        Ok(partials)
    }
}
