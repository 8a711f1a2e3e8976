//! The typed handle on a plan.

mod actions;
mod arrow;
#[cfg(feature = "ffi")]
mod c_stream;
mod collectable;
mod dates;
mod folds;
mod groups;
mod inspect;
mod joins;
mod lazy_batches;
mod pairs;
mod partitioner;
mod persist;
mod placement;
mod reshape;
#[cfg(feature = "async")]
mod row_chunks;
mod sampling;
mod sets;
mod text;
mod transform;

use std::fmt;
use std::marker::PhantomData;

pub use collectable::Collectable;
pub use folds::LocalRows;
pub use groups::GroupedDataset;
pub use lazy_batches::LazyRecordBatches;
pub use partitioner::Partitioner;

use self::placement::Placement;
use crate::data::{BATCH_ROWS, Layout, partition_batches};
use crate::encoder::encode_rows;
use crate::operators::MemoryScan;
use crate::plan::Plan;
use crate::{Encoder, Result};

/// A lazy, partitioned collection of rows of type `T`.
///
/// A dataset is a cheap handle on a plan. Nothing runs until an action, such as
/// [`collect`](Self::collect) or `show`, asks for rows, and then it runs on the current rayon pool.
///
/// ```
/// use fuseline::prelude::*;
///
/// let numbers: Dataset<i64> = (1..=4).collect();
/// assert_eq!(numbers.collect()?, [1, 2, 3, 4]);
/// # Ok::<(), fuseline::Error>(())
/// ```
#[must_use = "a dataset does nothing until an action such as `collect` or `show` runs it"]
pub struct Dataset<T> {
    pub(crate) plan: Plan,
    placement: Placement,
    rows: PhantomData<fn() -> T>,
}

impl<T> Dataset<T> {
    /// The plan's schema must be the one that `T` stands for.
    pub(crate) fn from_plan(plan: Plan) -> Dataset<T> {
        Dataset { plan, placement: Placement::new(None, None), rows: PhantomData }
    }

    /// The first `rows` rows. Reading stops soon after they are found.
    pub fn limit(&self, rows: usize) -> Dataset<T> {
        Dataset::from_plan(self.plan.limit(rows))
    }
}

impl<T> Clone for Dataset<T> {
    fn clone(&self) -> Self {
        self.cast()
    }
}

impl<T> fmt::Debug for Dataset<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let schema = self.plan.schema();
        write!(f, "Dataset{}", schema.list(0..schema.len()))
    }
}

impl<T: Encoder> From<Vec<T>> for Dataset<T> {
    fn from(rows: Vec<T>) -> Dataset<T> {
        rows.into_iter().collect()
    }
}

impl<T: Encoder> FromIterator<T> for Dataset<T> {
    fn from_iter<I: IntoIterator<Item = T>>(rows: I) -> Dataset<T> {
        let mut rows = rows.into_iter().fuse();
        let mut chunk = Vec::new();
        let batches: Result<Vec<_>> = std::iter::from_fn(|| {
            chunk.clear();
            chunk.extend(rows.by_ref().take(BATCH_ROWS));
            (!chunk.is_empty()).then(|| encode_rows(&chunk))
        })
        .collect();
        let schema = Layout::of::<T>().schema();
        Dataset::from_plan(MemoryScan::plan(schema, batches.map(partition_batches)))
    }
}
