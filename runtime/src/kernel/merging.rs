//! Aggregates in two steps: one that stops at its states, and one that takes states for its rows.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef};

use super::Code;
use crate::Result;
use crate::aggregates::{Finisher, FoldSet, Merger, States};

/// The same aggregate, whose result is its state.
pub(crate) fn unfinished(finisher: &Arc<dyn Finisher>) -> Arc<dyn Finisher> {
    Arc::new(Unfinished(finisher.clone()))
}

struct Unfinished(Arc<dyn Finisher>);

impl Finisher for Unfinished {
    fn merger(&self) -> Box<dyn Merger> {
        Box::new(UnfinishedMerger { merger: self.0.merger(), groups: 0 })
    }

    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn is_unfinished(&self) -> bool {
        true
    }

    fn is_commutative(&self) -> bool {
        self.0.is_commutative()
    }

    fn is_pure(&self) -> bool {
        self.0.is_pure()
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

/// The loop and the states of an aggregate whose inputs are states of `finishers`, one for each.
pub(crate) fn merging_states(finishers: &[Arc<dyn Finisher>]) -> (Code, Arc<dyn FoldSet>) {
    let code = Code::aggregating(finishers.len(), |inputs, states, groups| {
        let merged: &mut MergedStates = states.downcast_mut().expect("they were made below");
        (merged.mergers.iter_mut().enumerate())
            .try_for_each(|(at, merger)| merger.merge(groups, &inputs.column(at).dense()))
    });
    (code, Arc::new(Merging(finishers.to_vec())))
}

struct Merging(Vec<Arc<dyn Finisher>>);

impl FoldSet for Merging {
    fn states(&self) -> Box<dyn States> {
        let mergers = self.0.iter().map(|finisher| finisher.merger()).collect();
        Box::new(MergedStates { mergers })
    }
}

struct MergedStates {
    mergers: Vec<Box<dyn Merger>>,
}

impl States for MergedStates {
    fn grow(&mut self, groups: usize) {
        self.mergers.iter_mut().for_each(|merger| merger.grow(groups));
    }

    fn encode(&mut self, groups: Range<usize>) -> Result<Vec<ArrayRef>> {
        let groups: Vec<u32> = groups.map(|group| group as u32).collect();
        self.mergers.iter().map(|merger| merger.states(&groups)).collect()
    }
}
