//! The memory in which an operator works on held batches, and then keeps its result.

use std::sync::Arc;

use super::{Held, working_bytes};
use crate::Result;
use crate::data::{Batch, Partition, partition_batches, rows_within};
use crate::job::{Memory, Reservation};

pub(crate) struct Workspace {
    reserved: Reservation,
    /// How many rows like the held ones make a batch.
    batch_rows: usize,
}

impl Workspace {
    /// Room to sort, group or index all of `held` at once. It may have to wait for other actions.
    pub(crate) fn for_all(held: &[Held]) -> Result<Workspace> {
        let memory = Memory::current()?;
        let row_bytes = held.iter().map(Held::bytes).sum::<usize>() / super::rows_of(held).max(1);
        Ok(Workspace {
            reserved: memory.reserve(working_bytes(held))?,
            batch_rows: rows_within(memory.batch_bytes(), row_bytes),
        })
    }

    /// Cuts rows like the held ones into batches.
    pub(crate) fn batches(&self, rows: Batch) -> impl Iterator<Item = Batch> + Send + use<> {
        rows.pieces(self.batch_rows)
    }

    /// What a result or a table still takes, once it is made.
    pub(crate) fn finish(mut self) -> Reservation {
        self.reserved.shrink_to(self.reserved.bytes() / 2);
        self.reserved
    }

    /// Partitions that give a `result`, which stays counted until the last of them has ended.
    pub(crate) fn into_partitions(self, result: impl IntoIterator<Item = Batch>) -> Vec<Partition> {
        let (reserved, partitions) = (self.finish(), partition_batches(result).into_iter());
        if reserved.bytes() == 0 {
            return partitions.map(Partition::from).collect();
        }
        let reserved = Arc::new(reserved);
        partitions.map(|batches| keeping(batches.into(), reserved.clone())).collect()
    }

    /// The same in one partition.
    pub(crate) fn into_partition(self, result: impl IntoIterator<Item = Batch>) -> Partition {
        let batches: Vec<Batch> = result.into_iter().flat_map(Batch::split).collect();
        keeping(batches.into(), Arc::new(self.finish()))
    }
}

/// The same partition, which has `reserved` until it ends or is dropped.
pub(crate) fn keeping(partition: Partition, reserved: Arc<Reservation>) -> Partition {
    let mut reserved = Some(reserved);
    partition.adapt(|batches| batches.chain(std::iter::from_fn(move || reserved.take().and(None))))
}
