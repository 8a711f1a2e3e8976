//! The partial and the final aggregate, for when they run in different processes.

use super::Aggregation;
use super::merge::Merge;
use crate::Result;
use crate::data::Batch;
use crate::plan::{Partition, Request};
use crate::spill::Held;

impl Aggregation {
    /// The columns of a partial result that tell its groups apart.
    pub(crate) fn partial_keys(&self) -> Vec<usize> {
        (0..self.keys.len() + usize::from(self.sets.is_some())).collect()
    }

    /// Gives `emit` the partial results of `rows`, whenever their table reaches `most_bytes`.
    pub(crate) fn partials(
        &self,
        rows: Partition,
        most_bytes: usize,
        emit: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        let read = self.input_request().columns;
        let kernel =
            self.aggregates.as_ref().map(|all| all.kernel.prepare(self.input.schema(), &read));
        self.partial(kernel.as_ref(), rows, true, most_bytes, emit)
    }

    /// The results of the groups whose partial results these are, in the input's order.
    pub(crate) fn merged(&self, partials: Vec<Held>, request: &Request) -> Result<Vec<Partition>> {
        Merge::of(self, request).open(partials)
    }
}
