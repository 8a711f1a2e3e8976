//! The first half of an aggregation, within one partition.

use super::Aggregation;
use crate::Result;
use crate::aggregates::FoldSet;
use crate::data::Batch;
use crate::kernel::{Grouping, PreparedKernel};
use crate::keys::Groups;
use crate::plan::Partition;

impl Aggregation {
    /// A row for each of the partition's groups: its keys, and then its states.
    pub(super) fn partial(
        &self,
        kernel: Option<&PreparedKernel>,
        partition: Partition,
    ) -> Result<Batch> {
        let mut groups = Groups::new(&self.key_columns, 0);
        let mut states =
            self.aggregates.as_ref().map_or_else(|| ().states(), |all| all.folds.states());
        let mut numbers = Vec::new();
        if self.is_total() {
            states.grow(1);
        }
        for batch in partition {
            let mut batch = batch?;
            let columns = self.keys.iter().map(|&key| batch.columns[key].clone()).collect();
            let keys = Batch { columns, len: batch.len };
            match kernel {
                Some(kernel) => {
                    let (groups, states, numbers) = (&mut groups, &mut states, &mut numbers);
                    kernel.run(
                        &mut batch,
                        &[],
                        Some(Grouping { keys: &keys, groups, states, numbers }),
                    )?;
                }
                None => groups.assign(&keys, &mut numbers),
            }
        }
        let len = if self.is_total() { 1 } else { groups.len() };
        Ok(Batch::from_arrays(groups.into_keys()?.into_iter().chain(states.encode()?), len))
    }
}
