//! An as-of join whose right side does not fit in memory, whatever its keys.
//!
//! Both sides are sorted together, so that a left row's match is the last right row before it. Each
//! sorted batch is then joined by itself, and a second sort restores the left side's order.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{ArrayRef, UInt64Array, new_null_array};

use super::asof::AsOfJoin;
use super::index::Scratch;
use crate::Result;
use crate::data::{Batch, Column, Partition, SchemaColumn};
use crate::keys::Direction;
use crate::operators::sort::sort_partitions;
use crate::plan::{LEFT, RIGHT, SortKey};
use crate::spill::{Held, replay_shared};

/// A row's number has its side in the top bit, then its partition, and then its place in this many bits.
const ROW_BITS: u32 = 40;

pub(super) fn join(
    asof: Arc<AsOfJoin>,
    left: Vec<Partition>,
    right: Arc<[Held]>,
) -> Result<Vec<Partition>> {
    let merge = Arc::new(Merge(asof));
    let mut both = vec![merge.widened(RIGHT, 0, replay_shared(right))];
    both.extend((0..).zip(left).map(|(number, rows)| merge.widened(LEFT, number, rows)));
    let sorted = sort_partitions(both, &merge.sort_keys())?;
    let (place, mut latest) = (merge.0.join.wanted.len(), None);
    let joined = Partition::new(sorted.into_iter().flatten())
        .map_batches(move |batch| merge.join_batch(&batch, &mut latest));
    let restored = sort_partitions(vec![joined], &[(place, Direction::ASCENDING)])?;
    let without_numbers = |mut batch: Batch| {
        batch.columns.pop();
        Ok(batch)
    };
    Ok(restored.into_iter().map(|rows| rows.map_batches(without_numbers)).collect())
}

/// The rows that are sorted have the left side's columns, the right's, the keys, the value that is
/// compared, and a number. The columns of the other side are null.
struct Merge(Arc<AsOfJoin>);

impl Merge {
    /// A side's keys and the value that it compares.
    fn compared(&self, side: usize) -> impl Iterator<Item = usize> {
        self.0.join.sides[side].keys.iter().copied().chain([self.0.nearest.columns[side]])
    }

    fn width(&self, side: usize) -> usize {
        self.0.join.sides[side].schema.len()
    }

    /// The top bit of a side's numbers. It puts right rows before equal left ones, if those match.
    fn mark(&self, side: usize) -> u64 {
        u64::from((self.0.nearest.is_forward == self.0.nearest.is_strict) == (side == LEFT)) << 63
    }

    fn sort_keys(&self) -> Vec<SortKey> {
        // A null must not come between a row and its match.
        let direction = Direction { descending: self.0.nearest.is_forward, nulls_first: true };
        let first = self.width(LEFT) + self.width(RIGHT);
        (first..=first + self.compared(LEFT).count()).map(|column| (column, direction)).collect()
    }

    fn widened(self: &Arc<Self>, side: usize, partition: u64, rows: Partition) -> Partition {
        let (merge, mut next) = (self.clone(), self.mark(side) | partition << ROW_BITS);
        rows.map_batches(move |batch| {
            let (sides, len) = (&merge.0.join.sides, batch.len);
            let absent = |(column, &carried): (&SchemaColumn, &bool)| {
                carried.then(|| Column::from(new_null_array(column.data_type(), len)))
            };
            let nulls = sides[1 - side].schema.iter().zip(&sides[1 - side].carried).map(absent);
            let mut parts = [batch.only(&sides[side].carried).columns, nulls.collect()];
            parts.swap(LEFT, side);
            let mut columns = parts.concat();
            columns.extend(merge.compared(side).map(|at| batch.columns[at].clone()));
            let numbers: ArrayRef =
                Arc::new(UInt64Array::from_iter_values(next..next + len as u64));
            next += len as u64;
            columns.push(Some(numbers.into()));
            Ok(Batch { columns, len })
        })
    }

    /// The rows of `side` among some sorted ones, as they were, and their numbers.
    fn rows_of(&self, side: usize, sorted: &Batch) -> (Batch, Option<Column>) {
        let numbers = sorted.column(sorted.columns.len() - 1).dense();
        let numbers = numbers.as_primitive::<UInt64Type>().values().iter();
        let own = (0..).zip(numbers).filter(|(_, number)| *number & 1 << 63 == self.mark(side));
        let mut rows = sorted.select(&own.map(|(row, _)| row).collect());
        let mut compared = rows.columns.split_off(self.width(LEFT) + self.width(RIGHT));
        let numbers = compared.pop().flatten();
        let right = rows.columns.split_off(self.width(LEFT));
        if side == RIGHT {
            rows.columns = right;
        }
        self.compared(side).zip(compared).for_each(|(at, column)| rows.columns[at] = column);
        (rows, numbers)
    }

    /// `latest` is the last right row of the batches before.
    fn join_batch(&self, sorted: &Batch, latest: &mut Option<Batch>) -> Result<Batch> {
        let ((left, numbers), (right, _)) =
            (self.rows_of(LEFT, sorted), self.rows_of(RIGHT, sorted));
        let mut candidates = Vec::from_iter(latest.clone());
        if right.len > 0 {
            *latest = Some(right.slice(right.len - 1..right.len).copied());
            // Ties are to be in the input's order.
            match self.0.nearest.is_forward {
                true => candidates.insert(0, right.select(&(0..right.len as u32).rev().collect())),
                false => candidates.push(right),
            }
        }
        if left.len == 0 {
            return Ok(left);
        }
        let mut pairs =
            self.0.probe(&self.0.timeline(candidates)?, left, &mut Scratch::default())?;
        pairs.columns.push(numbers);
        Ok(pairs.gathered())
    }
}
