//! The subtotals of a rollup or a cube.
//!
//! Each row updates one state, and copies of that state go to every grouping set. If the aggregates
//! are commutative, it is the state of the row's whole key. Otherwise that would not do, because
//! the rows of different keys interleave within a subtotal. Then each run of neighbouring rows with
//! one key has a state, and the runs are merged into the sets in their order.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{ArrayRef, Int64Array, UInt32Array, new_null_array};
use arrow_schema::DataType;

use super::Aggregation;
use super::merge::MergeTable;
use crate::Result;
use crate::data::{Batch, Partition, SchemaColumn};
use crate::kernel::PreparedKernel;
use crate::keys::Groups;

/// A user's state may be large, so only this many are made before their size is known.
const FIRST_SLICE_ROWS: usize = 64;
/// The states of one slice's runs may take this fraction of the memory.
const SLICE_SHARE: usize = 4;

impl Aggregation {
    /// A partial aggregate under the keys of each grouping set, or else as it is.
    pub(super) fn for_each_set(
        &self,
        partial: Batch,
        mut emit: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        let Some(sets) = &self.sets else { return emit(partial) };
        sets.iter().try_for_each(|&set| {
            let mut batch = partial.clone();
            for (position, key) in self.key_columns.iter().enumerate() {
                if set >> (self.keys.len() - 1 - position) & 1 == 1 {
                    batch.columns[position] =
                        Some(new_null_array(key.data_type(), batch.len).into());
                }
            }
            let id: ArrayRef = Arc::new(Int64Array::from_value(set, batch.len));
            batch.columns.insert(self.keys.len(), Some(id.into()));
            emit(batch)
        })
    }

    pub(super) fn has_ordered_subtotals(&self) -> bool {
        self.sets.is_some()
            && !self.keys.is_empty()
            && !self.finishers().iter().all(|finisher| finisher.is_commutative())
    }

    /// The partial aggregates of every set, each of which has taken in its rows in order.
    pub(super) fn ordered_subtotals(
        &self,
        kernel: Option<&PreparedKernel>,
        partition: Partition,
        most_bytes: usize,
        mut emit: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        let (mut subtotals, mut slice_rows) = (Subtotals::new(self), FIRST_SLICE_ROWS);
        for batch in partition {
            let batch = batch?;
            let keys = batch.columns_at(&self.keys);
            let (runs, mut start) = (self.run_starts(&keys), 0);
            while start < batch.len {
                let rows = start..batch.len.min(start + slice_rows);
                start = rows.end;
                let (own_keys, states) =
                    self.run_states(kernel, batch.slice(rows.clone()), &runs.slice(rows), &keys)?;
                if states.len == 0 {
                    continue;
                }
                let state_bytes = states.value_bytes();
                let group_bytes = self.group_bytes(own_keys.value_bytes() / states.len);
                slice_rows =
                    1 + most_bytes / SLICE_SHARE / (group_bytes + state_bytes / states.len);
                let columns = [own_keys.columns, states.columns].concat();
                self.for_each_set(Batch { columns, len: states.len }, |partial| {
                    subtotals.table.merge(partial)?;
                    subtotals.state_bytes += state_bytes;
                    if subtotals.is_full(group_bytes, most_bytes)? {
                        emit(std::mem::replace(&mut subtotals, Subtotals::new(self)).encode()?)?;
                    }
                    Ok(())
                })?;
            }
        }
        emit(subtotals.encode()?)
    }

    /// A column with, for each row, the first row of its run of equal keys.
    fn run_starts(&self, keys: &Batch) -> Batch {
        let mut numbers = Vec::new();
        Groups::new(&self.key_columns, 0).assign(keys, &mut numbers);
        let mut starts = Vec::with_capacity(keys.len);
        for run in numbers.chunk_by(u32::eq) {
            starts.resize(starts.len() + run.len(), starts.len() as u32);
        }
        Batch::from_arrays([Arc::new(UInt32Array::from(starts)) as ArrayRef], keys.len)
    }

    /// The keys and the states of those `runs` that the loop's filters leave any of `rows` in.
    fn run_states(
        &self,
        kernel: Option<&PreparedKernel>,
        mut rows: Batch,
        runs: &Batch,
        keys: &Batch,
    ) -> Result<(Batch, Batch)> {
        let mut table = self.table(&[SchemaColumn::new("run", DataType::UInt32, false)]);
        self.update(&mut table, kernel, &mut rows, runs)?;
        let mut states = self.encode(table)?;
        let starts = states.column(0).dense();
        states.columns.remove(0);
        Ok((keys.select(starts.as_primitive::<UInt32Type>().values()), states))
    }
}

/// The groups of all the sets, within one partition.
struct Subtotals {
    table: MergeTable,
    /// At least the size of the states, as if each had grown by all that was merged into it.
    state_bytes: usize,
}

impl Subtotals {
    fn new(aggregation: &Aggregation) -> Subtotals {
        let keys = &aggregation.schema[..=aggregation.keys.len()];
        Subtotals {
            table: MergeTable::new(Groups::new(keys, 0), aggregation.finishers()),
            state_bytes: 0,
        }
    }

    /// Most states do not grow, so they are measured before the estimate is believed. A table stays
    /// only if it is half empty, which keeps measuring rare.
    fn is_full(&mut self, group_bytes: usize, most_bytes: usize) -> Result<bool> {
        let table_bytes = self.table.groups.len() * group_bytes;
        if table_bytes + self.state_bytes <= most_bytes {
            return Ok(false);
        }
        if table_bytes <= most_bytes / 2 {
            self.state_bytes = self.states()?.value_bytes();
        }
        Ok(table_bytes + self.state_bytes > most_bytes / 2)
    }

    fn states(&self) -> Result<Batch> {
        let groups: Vec<u32> = (0..self.table.groups.len() as u32).collect();
        let states = self.table.mergers.iter().map(|merger| merger.states(&groups));
        Ok(Batch::from_arrays(states.collect::<Result<Vec<_>>>()?, groups.len()))
    }

    fn encode(self) -> Result<Batch> {
        let states = self.states()?;
        let mut partial = self.table.groups.into_keys()?;
        partial.columns.extend(states.columns);
        Ok(partial)
    }
}
