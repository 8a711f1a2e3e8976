//! An aggregation that stops short of its results, so that more rows can be merged in later.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef};

use super::Aggregation;
use super::merge::Merge;
use crate::Result;
use crate::aggregates::{Finisher, Merger};
use crate::plan::{Partition, Request};

impl Aggregation {
    /// The input's columns that are grouped by.
    pub(crate) fn keys(&self) -> &[usize] {
        &self.keys
    }

    pub(crate) fn sets(&self) -> Option<&[i64]> {
        self.sets.as_deref()
    }

    /// A row for each group of `input`, with a state in the place of each result. The partitions
    /// must have the columns that this operator asks of its own input.
    pub(crate) fn merged_states(&self, input: Vec<Partition>) -> Result<Vec<Partition>> {
        let mut merge = Merge::of(self, &Request::all(&self.schema));
        let unfinished = |own: &Arc<dyn Finisher>| Arc::new(Unfinished(own.clone())) as _;
        merge.finishers = self.finishers().iter().map(unfinished).collect();
        self.run(input, merge)
    }
}

struct Unfinished(Arc<dyn Finisher>);

impl Finisher for Unfinished {
    fn merger(&self) -> Box<dyn Merger> {
        Box::new(UnfinishedMerger { merger: self.0.merger(), groups: 0 })
    }

    fn name(&self) -> &'static str {
        self.0.name()
    }
}

struct UnfinishedMerger {
    merger: Box<dyn Merger>,
    groups: u32,
}

impl Merger for UnfinishedMerger {
    fn grow(&mut self, groups: usize) {
        self.groups = groups as u32;
        self.merger.grow(groups);
    }

    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()> {
        self.merger.merge(groups, states)
    }

    fn states(&self, groups: &[u32]) -> Result<ArrayRef> {
        self.merger.states(groups)
    }

    fn finish(self: Box<Self>) -> Result<ArrayRef> {
        self.states(&(0..self.groups).collect::<Vec<_>>())
    }
}
