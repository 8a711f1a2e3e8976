//! Finishes states that were grouped before a join. Unless the join has repeated some, each row is a
//! group already, and its keys need not even be read.

use super::Aggregation;
use super::merge::Merge;
use crate::data::{Batch, Partition};
use crate::keys::{Groups, canonical};
use crate::plan::Request;
use crate::spill::{Spool, Workspace, fits_in_memory, load_all, replay};
use crate::{Result, scheduler};

impl Aggregation {
    /// `grouped_by` are the input's columns that the earlier aggregate had as keys.
    pub(super) fn run_on_groups(
        &self,
        input: Vec<Partition>,
        grouped_by: &[usize],
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let held = Spool::drain(input)?;
        if !fits_in_memory(&held)? {
            return self.final_aggregate(self.partial_aggregates(vec![replay(held)])?, request);
        }
        let (workspace, batches) = (Workspace::for_all(&held)?, load_all(held)?);
        let rows = batches.iter().map(|batch| batch.len).sum();
        let columns: Vec<_> = grouped_by.iter().map(|&key| self.input[key].clone()).collect();
        let (mut groups, mut numbers) = (Groups::new(&columns, rows), Vec::new());
        batches.iter().for_each(|batch| groups.assign(&batch.columns_at(grouped_by), &mut numbers));
        if groups.len() < rows {
            let partials = self.partial_aggregates(workspace.into_partitions(batches))?;
            return self.final_aggregate(partials, request);
        }
        Ok(workspace.into_partitions(scheduler::map_sized(rows, batches, |batch| {
            self.finish_each(&batch, request)
        })?))
    }

    fn finish_each(&self, batch: &Batch, request: &Request) -> Result<Batch> {
        let mut results = batch.columns_at(&self.keys).only(&request.columns[..self.keys.len()]);
        for key in
            results.columns.iter_mut().flatten().filter(|key| key.array.data_type().is_floating())
        {
            *key = canonical(key.dense()).into();
        }
        let states = self.aggregates.iter().flat_map(|all| all.kernel.reads());
        results.columns.extend(states.map(|states| Some(batch.column(states).clone())));
        Merge::of(self, request).finish_each(results)
    }
}
