//! Actions: the methods that run a plan.

use super::{Collectable, Dataset};
use crate::data::{Batch, Partition, run_partitions};
use crate::exec;
use crate::plan::{Plan, Request};
use crate::{Result, remote};

impl<T> Dataset<T> {
    /// Starts a job. Every action goes through here.
    pub(crate) fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        open(&self.plan, request)
    }

    /// The number of rows. Only the columns that decide it are read.
    pub fn count(&self) -> Result<usize> {
        let partitions = self.open(&Request::of(self.plan.schema(), []))?;
        let count = |partition: Partition| partition.map(|batch| Ok(batch?.len)).sum();
        Ok(run_partitions::<usize>(partitions, count)?.into_iter().sum())
    }

    /// Every row, in order.
    pub fn collect(&self) -> Result<Vec<T>>
    where
        T: Collectable,
    {
        T::collect_from(self)
    }

    pub(crate) fn collect_batches(&self) -> Result<Vec<Batch>> {
        collect_batches(&self.plan)
    }

    /// The first `rows` rows. Reading stops soon after they are found.
    pub fn take(&self, rows: usize) -> Result<Vec<T>>
    where
        T: Collectable,
    {
        self.limit(rows).collect()
    }

    /// The first row, if there is one.
    pub fn first(&self) -> Result<Option<T>>
    where
        T: Collectable,
    {
        Ok(self.take(1)?.pop())
    }
}

fn open(plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
    match remote::current() {
        Some(remote) => remote.gather(plan, request),
        None => exec::open(plan, request),
    }
}

pub(super) fn collect_batches(plan: &Plan) -> Result<Vec<Batch>> {
    let partitions = open(plan, &Request::all(plan.schema()))?;
    let keep = |partition: Partition| partition.map(|batch| batch.map(Batch::trimmed)).collect();
    Ok(run_partitions::<Vec<Batch>>(partitions, keep)?.into_iter().flatten().collect())
}

#[cfg(feature = "cli")]
impl Dataset<crate::encoder::described::Described> {
    /// Reads and checks these columns of every row, for the `fuseline` command.
    #[doc(hidden)]
    pub fn read_described(&self, columns: &[usize]) -> Result<()> {
        let partitions = self.open(&Request::of(self.plan.schema(), columns.iter().copied()))?;
        run_partitions(partitions, |mut rows| rows.try_for_each(|batch| batch.map(drop))).map(drop)
    }
}
