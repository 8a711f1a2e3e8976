//! The rules by which an exchange sends a row to a partition.

use std::sync::Arc;

use arrow_array::ArrayRef;

use super::hash_partition_ids;
use crate::Result;
use crate::data::Batch;
use crate::keys::{Direction, canonical};

/// The column that holds the key, wherever an exchange partitions by one.
pub(crate) const KEY: usize = 0;

/// Gives a number for each key of a column.
type NumberKeys = dyn Fn(&ArrayRef) -> Result<Vec<usize>> + Send + Sync;

#[derive(Clone)]
pub(crate) enum Partitioning {
    Hash,
    /// Ranges of keys, which a sample of the data makes about equal in rows.
    Range(Direction),
    /// The user's number for the key, modulo the number of partitions.
    Custom(Arc<NumberKeys>),
    RoundRobin,
    /// Equal runs of consecutive rows, which keeps their order.
    Slices,
}

impl Partitioning {
    /// Whether equal keys end up together.
    pub(crate) fn is_keyed(&self) -> bool {
        !matches!(self, Partitioning::RoundRobin | Partitioning::Slices)
    }

    /// Whether both send a key to the same partition, whatever data it comes with.
    pub(crate) fn agrees_with(&self, other: &Partitioning) -> bool {
        match (self, other) {
            (Partitioning::Hash, Partitioning::Hash) => true,
            (Partitioning::Custom(this), Partitioning::Custom(other)) => Arc::ptr_eq(this, other),
            _ => false,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Partitioning::Hash => "hash of the key",
            Partitioning::Range(_) => "range of the key",
            Partitioning::Custom(_) => "a custom partitioner",
            Partitioning::RoundRobin => "round robin",
            Partitioning::Slices => "equal slices",
        }
    }

    /// Where each of `rows` goes, which follow `offset` others in the partition `source`. Only slices
    /// need `offsets`: the rows before each partition, and then all of them. Ranges depend on the
    /// data, and are left to a [`RangePartitioner`](super::RangePartitioner).
    pub(crate) fn partition_ids(
        &self,
        rows: &Batch,
        (source, offset): (usize, usize),
        offsets: &[usize],
        count: usize,
    ) -> Result<Vec<u32>> {
        let rows_from = |first: usize| first + offset..first + offset + rows.len;
        Ok(match self {
            Partitioning::Hash => hash_partition_ids(rows, &[KEY], count, 0),
            Partitioning::Custom(number) => {
                let numbers = number(&canonical(rows.column(KEY).dense()))?;
                numbers.into_iter().map(|number| (number % count) as u32).collect()
            }
            Partitioning::RoundRobin => {
                rows_from(source).map(|turn| (turn % count) as u32).collect()
            }
            Partitioning::Slices => {
                let total = offsets[offsets.len() - 1] as u128;
                // As in Spark's `parallelize`, slice `i` starts at row `i * total / count`.
                let slice_of =
                    |row: usize| (((row as u128 + 1) * count as u128 - 1) / total) as u32;
                rows_from(offsets[source]).map(slice_of).collect()
            }
            Partitioning::Range(_) => {
                unreachable!("ranges need the bounds of a `RangePartitioner`")
            }
        })
    }
}
