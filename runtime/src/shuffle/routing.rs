//! The rules that send a row to a partition.

use std::sync::Arc;

use arrow_array::ArrayRef;

use super::bounds::Sample;
use super::store::Block;
use super::{KEY, Shuffle};
use crate::Result;
use crate::data::{Batch, Schema};
use crate::keys::{Direction, bucket_of, canonical, partition_hashes};
use crate::plan::{Partition, Request};

/// Gives a number for each key of a column.
type NumberKeys = dyn Fn(&ArrayRef) -> Result<Vec<usize>> + Send + Sync;

#[derive(Clone)]
pub(crate) enum Routing {
    Hash,
    /// Ranges of keys, which a sample of the data makes about equal in rows.
    Range(Direction),
    /// The user's number for the key, modulo the number of partitions.
    Custom(Arc<NumberKeys>),
    RoundRobin,
    /// Equal runs of consecutive rows, which keeps their order.
    Slices,
}

impl Routing {
    /// Whether equal keys end up together.
    pub(crate) fn is_keyed(&self) -> bool {
        !matches!(self, Routing::RoundRobin | Routing::Slices)
    }

    /// Whether both send a key to the same place, whatever data it comes with.
    pub(crate) fn agrees_with(&self, other: &Routing) -> bool {
        match (self, other) {
            (Routing::Hash, Routing::Hash) => true,
            (Routing::Custom(this), Routing::Custom(other)) => Arc::ptr_eq(this, other),
            _ => false,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Routing::Hash => "hash of the key",
            Routing::Range(_) => "range of the key",
            Routing::Custom(_) => "a custom partitioner",
            Routing::RoundRobin => "round robin",
            Routing::Slices => "equal slices",
        }
    }

    /// Runs `partitions`, which have the columns of `request`, and gives `count` others.
    pub(super) fn run(
        &self,
        partitions: Vec<Partition>,
        schema: &Schema,
        request: &Request,
        count: usize,
    ) -> Result<Vec<Partition>> {
        let deal = |partitions, route: &(dyn Fn(&Block) -> Result<Vec<u32>> + Sync)| {
            Shuffle::write(partitions, schema, request, count, route).map(Shuffle::read)
        };
        let targets = |block: &Block, offsets: &[usize]| {
            self.targets(&block.rows, (block.source, block.offset), offsets, count)
        };
        match self {
            Routing::Range(direction) => {
                let sample = Sample::new(count);
                let held = Shuffle::hold(partitions, schema, request, &|block| sample.add(block))?;
                let bounds = sample.into_bounds(schema[KEY].data_type(), *direction)?;
                deal(held.read(), &|block| bounds.route(block.rows.column(KEY).dense()))
            }
            Routing::Slices => {
                let held = Shuffle::hold(partitions, schema, request, &|_| {})?;
                let offsets = held.offsets();
                deal(held.read(), &|block| targets(block, &offsets))
            }
            _ => deal(partitions, &|block| targets(block, &[])),
        }
    }

    /// Where each of `rows` goes, which follow `offset` others in the partition `source`. Only slices
    /// need `offsets`: the rows before each partition, and then all of them.
    pub(crate) fn targets(
        &self,
        rows: &Batch,
        (source, offset): (usize, usize),
        offsets: &[usize],
        count: usize,
    ) -> Result<Vec<u32>> {
        let rows_from = |first: usize| first + offset..first + offset + rows.len;
        Ok(match self {
            Routing::Hash => {
                let hashes = partition_hashes(&[rows.column(KEY).clone()], rows.len);
                hashes.into_iter().map(|hash| bucket_of(hash, count) as u32).collect()
            }
            Routing::Custom(number) => {
                let numbers = number(&canonical(rows.column(KEY).dense()))?;
                numbers.into_iter().map(|number| (number % count) as u32).collect()
            }
            Routing::RoundRobin => rows_from(source).map(|turn| (turn % count) as u32).collect(),
            Routing::Slices => {
                let total = offsets[offsets.len() - 1] as u128;
                // As in Spark's `parallelize`, slice `i` starts at row `i * total / count`.
                let slice_of =
                    |row: usize| (((row as u128 + 1) * count as u128 - 1) / total) as u32;
                rows_from(offsets[source]).map(slice_of).collect()
            }
            Routing::Range(_) => unreachable!("ranges are routed by their bounds"),
        })
    }
}
