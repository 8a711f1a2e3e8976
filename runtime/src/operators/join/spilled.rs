//! A join whose smaller side does not fit in memory.
//!
//! Both sides are split by the hash of their keys. A partition that stays too large is nearly all one
//! key. What cannot matter is taken out of it, and the rest is joined a block at a time.

use std::sync::Arc;

use arrow_buffer::NullBuffer;

use super::{HashJoin, blocks};
use crate::Result;
use crate::data::{Batch, Partition, Rows};
use crate::job::Memory;
use crate::keys::Groups;
use crate::plan::{LEFT, RIGHT};
use crate::spill::{Held, Spool, by_hash, replay, working_bytes};

type Sides = [Vec<Held>; 2];

impl HashJoin {
    /// `table` is the side `built`.
    pub(super) fn join_spilled(
        &self,
        built: usize,
        table: Vec<Held>,
        other: Vec<Held>,
    ) -> Result<Vec<Partition>> {
        let (memory, mut sides) = (Memory::current()?, [table, other]);
        if self.sides[built].keys.is_empty() && !self.only_notes_matches() {
            let sides = sides.map(Arc::from);
            return Ok(vec![blocks::join(self.clone(), built, sides, memory.share_of(2))]);
        }
        sides.swap(LEFT, built);
        let mut partitions = Vec::new();
        for sides in by_hash(sides, self.sides.each_ref().map(|side| side.keys.as_slice()))? {
            match sides.iter().all(|side| working_bytes(side) > memory.task_bytes()) {
                true => partitions.extend(self.thinned(sides)?),
                false => partitions.push(sides),
            }
        }
        let join_partition = |sides: Sides| {
            let join = self.clone();
            Partition::deferred(move || Ok(join.join_partition(sides)?.into_iter().flatten()))
        };
        Ok(partitions.into_iter().map(join_partition).collect())
    }

    fn join_partition(self, mut sides: Sides) -> Result<Vec<Partition>> {
        let is_left_smaller = working_bytes(&sides[LEFT]) < working_bytes(&sides[RIGHT]);
        let builds_left = is_left_smaller && !self.is_better_streamed(LEFT, &sides[LEFT])?;
        let built = if builds_left { LEFT } else { RIGHT };
        sides.swap(LEFT, built);
        let task_bytes = Memory::current()?.task_bytes();
        if working_bytes(&sides[0]) > task_bytes {
            return Ok(vec![blocks::join(self, built, sides.map(Arc::from), task_bytes)]);
        }
        let [table, other] = sides;
        self.probe_in_memory(built, table, vec![replay(other).with_short_batches_joined()])
    }

    /// Whether one row of each key is all that the right side needs.
    fn only_notes_matches(&self) -> bool {
        !self.kind.gives_pairs() && self.conditions.is_empty()
    }

    /// The same join as three. Rows with a null key match nothing, so each side's are joined with no rows.
    fn thinned(&self, sides: Sides) -> Result<[Sides; 3]> {
        let (spool, mut parts) = (Spool::new()?, <[Sides; 3]>::default());
        for (side, held) in sides.into_iter().enumerate() {
            let (schema, keys) = (&self.sides[side].schema, &self.sides[side].keys);
            let columns = Vec::from_iter(keys.iter().map(|&key| schema[key].clone()));
            let mut known =
                (side == RIGHT && self.only_notes_matches()).then(|| Groups::new(&columns, 0));
            for batch in replay(held).with_short_batches_joined() {
                let batch = batch?;
                let [present, null] = by_presence(&batch, keys).map(|rows| batch.select(&rows));
                let present = match &mut known {
                    Some(_) if keys.is_empty() && !parts[0][side].is_empty() => break,
                    Some(_) if keys.is_empty() => present.slice(0..1),
                    Some(known) => {
                        present.select(&known.first_rows(&present.columns_at(keys)).into())
                    }
                    None => present,
                };
                if present.len > 0 {
                    spool.push(present, &mut parts[0][side])?;
                }
                if null.len > 0 && self.kind.gives_alone(side) == Some(false) {
                    spool.push(null, &mut parts[1 + side][side])?;
                }
            }
        }
        Ok(parts)
    }
}

/// The rows that have all their keys, and the others.
fn by_presence(batch: &Batch, keys: &[usize]) -> [Rows; 2] {
    let nulls = keys.iter().fold(None, |nulls: Option<NullBuffer>, &key| {
        NullBuffer::union(nulls.as_ref(), batch.column(key).dense().nulls())
    });
    let is_present = |&row: &u32| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row as usize));
    let (present, null): (Vec<u32>, Vec<u32>) = (0..batch.len as u32).partition(is_present);
    [present.into(), null.into()]
}
