//! `median` and `quantile`, on columns. A partition only notes its batches, and lists each group's
//! values once, for all the quantiles of that column. The merge selects from those lists where they are.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, Float64Array, downcast_integer_array};
use arrow_buffer::{NullBuffer, OffsetBuffer, ScalarBuffer};
use arrow_schema::DataType;

use super::lists::GroupedLists;
use super::selection::neighbours;
use crate::aggregates::{Finisher, Holistic, Merger, quantile};
use crate::data::{Arena, Arenas, Column, gather, large_zeroed};
use crate::encoder::finish_list;
use crate::job::Memory;
use crate::{Error, ErrorKind, Result};

/// An arena's chunks are too large a part of a smaller limit.
const LEAST_LIMIT_FOR_ARENA: usize = 1 << 30;

/// The values of one column in one partition, without its nulls.
#[derive(Default)]
pub(super) struct Observations {
    values: Vec<ArrayRef>,
    /// The group of each, if there are keys.
    groups: Vec<u32>,
}

impl Observations {
    pub(super) fn add(&mut self, groups: Option<&[u32]>, column: &Column) {
        let mut values = column.dense();
        match values.nulls().filter(|nulls| nulls.null_count() > 0) {
            Some(nulls) => {
                let rows: ScalarBuffer<u32> = nulls.valid_indices().map(|row| row as u32).collect();
                if let Some(groups) = groups {
                    self.groups.extend(rows.iter().map(|&row| groups[row as usize]));
                }
                values = gather(&values, &rows);
            }
            None => self.groups.extend_from_slice(groups.unwrap_or_default()),
        }
        self.values.push(values);
    }

    /// The states of as many groups as there are `empty` ones.
    pub(super) fn into_states(self, empty: &dyn Array, arenas: &Arenas) -> Result<ArrayRef> {
        let len: usize = self.values.iter().map(|values| values.len()).sum();
        if i32::try_from(len).is_err() {
            return Err(Error::new(ErrorKind::Overflow, "one partition has 2^31 values or more"));
        }
        let mut counts = vec![0; empty.len()];
        let floats = self.values.first().and_then(|first| first.as_primitive_opt::<Float64Type>());
        let values = if let ([only], Some(floats), 1) = (&mut counts[..], floats, self.values.len())
        {
            *only = len;
            floats.values().clone()
        } else if let [only] = &mut counts[..] {
            *only = len;
            let in_order = |arena: &mut Arena| {
                arena.filled(len, |room| self.for_each_run(|run| room.extend(run.iter().copied())))
            };
            match Memory::current()?.limit() >= LEAST_LIMIT_FOR_ARENA {
                true => arenas.with(in_order),
                false => in_order(&mut Arena::default()),
            }
        } else {
            self.groups.iter().for_each(|&group| counts[group as usize] += 1);
            let starts =
                counts.iter().scan(0, |next, count| Some(std::mem::replace(next, *next + count)));
            let (mut next, mut values): (Vec<usize>, Vec<f64>) =
                (starts.collect(), large_zeroed(len));
            let mut groups = self.groups.iter();
            self.for_each_run(|run| {
                for (&value, &group) in run.iter().zip(&mut groups) {
                    values[next[group as usize]] = value;
                    next[group as usize] += 1;
                }
            });
            values.into()
        };
        let nulls: NullBuffer = counts.iter().map(|&count| count > 0).collect();
        let (offsets, values) =
            (OffsetBuffer::from_lengths(counts), Float64Array::new(values, None));
        finish_list(empty.data_type().clone(), offsets, Arc::new(values), Some(nulls))
    }

    /// Calls `visit` with the values in order, a batch of them at a time.
    fn for_each_run(&self, mut visit: impl FnMut(&[f64])) {
        let mut floats = Vec::new();
        for values in &self.values {
            floats.clear();
            downcast_integer_array!(
                values => floats.extend(values.values().iter().map(|&value| value as f64)),
                DataType::Float32 => floats.extend(
                    values.as_primitive::<Float32Type>().values().iter().copied().map(f64::from)
                ),
                _ => {
                    visit(values.as_primitive::<Float64Type>().values());
                    continue;
                }
            );
            visit(&floats);
        }
    }
}

/// Stands in for a quantile's own finisher, which would copy each list twice.
pub(super) struct Selecting {
    name: &'static str,
    fraction: f64,
}

impl Selecting {
    pub(super) fn replacing(own: &Arc<dyn Finisher>) -> Arc<dyn Finisher> {
        match own.holistic() {
            Some(Holistic::Quantile(fraction)) => {
                Arc::new(Selecting { name: own.name(), fraction })
            }
            _ => own.clone(),
        }
    }
}

impl Finisher for Selecting {
    fn merger(&self) -> Box<dyn Merger> {
        Box::new(Selector { fraction: self.fraction, lists: GroupedLists::default() })
    }

    fn name(&self) -> &'static str {
        self.name
    }

    fn holistic(&self) -> Option<Holistic> {
        Some(Holistic::Quantile(self.fraction))
    }
}

struct Selector {
    fraction: f64,
    lists: GroupedLists,
}

impl Merger for Selector {
    fn grow(&mut self, groups: usize) {
        self.lists.groups = groups;
    }

    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()> {
        self.lists.add(groups, states.as_list());
        Ok(())
    }

    fn states(&self, _: &[u32]) -> Result<ArrayRef> {
        unreachable!("states that are kept go through the aggregate's own finisher")
    }

    fn finish(self: Box<Self>) -> Result<ArrayRef> {
        let mut ordinals = Vec::new();
        let result = |own: &[&[f64]]| {
            let count: usize = own.iter().map(|list| list.len()).sum();
            if count == 0 {
                return Ok(None);
            }
            quantile::check_fraction("quantile", self.fraction)?;
            let (rank, part) = quantile::place(self.fraction, count as u64);
            Ok(Some(quantile::interpolate(neighbours(own, rank as usize, &mut ordinals)?, part)))
        };
        Ok(Arc::new(Float64Array::from(self.lists.map(result)?)))
    }
}
