//! `median` and `quantile`, on columns. A partition only notes its batches, and lists each group's
//! values once, for all the quantiles of that column. The merge selects from those lists where they are.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, Float64Array, downcast_integer_array};
use arrow_buffer::{NullBuffer, OffsetBuffer, ScalarBuffer};
use arrow_schema::DataType;

use super::lists::GroupedLists;
use crate::aggregates::quantile::{self, float, ordinal};
use crate::aggregates::{Finisher, Holistic, Merger};
use crate::data::{Arena, Arenas, Column, even_pieces, gather, large_zeroed};
use crate::encoder::finish_list;
use crate::job::Memory;
use crate::simd::Simd;
use crate::{Error, ErrorKind, Result, scheduler};

/// Of more values than this, a sample tells the few that are worth sorting.
const MANY_VALUES: usize = 32 * 1024;
/// The sample has about one value in this many, and at most `MAX_SAMPLE`.
const VALUES_PER_SAMPLE: usize = 32;
const MAX_SAMPLE: usize = 8 * 1024;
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
        let values = if let ([only], Some(floats), 1) = (&mut counts[..], floats, self.values.len()) {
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
            let starts = counts.iter().scan(0, |next, count| Some(std::mem::replace(next, *next + count)));
            let (mut next, mut values): (Vec<usize>, Vec<f64>) = (starts.collect(), large_zeroed(len));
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
        let (offsets, values) = (OffsetBuffer::from_lengths(counts), Float64Array::new(values, None));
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
            Some(Holistic::Quantile(fraction)) => Arc::new(Selecting { name: own.name(), fraction }),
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
            if count > MANY_VALUES
                && let Some(found) = select_by_sample(own, count, self.fraction)?
            {
                return Ok(Some(found));
            }
            ordinals.clear();
            own.iter().for_each(|list| ordinals.extend(list.iter().copied().map(ordinal)));
            Ok(Some(quantile::of_ordinals(&mut ordinals, self.fraction)))
        };
        Ok(Arc::new(Float64Array::from(self.lists.map(result)?)))
    }
}

/// How some values lie about two bounds.
struct Tally {
    /// How many are below the lower, not above it, and not above the upper.
    counts: [usize; 3],
    between: Vec<i64>,
}

impl Tally {
    fn of(values: &[f64], [lower, upper]: [i64; 2]) -> Tally {
        let (simd, mut is_between) = (Simd::current(), vec![false; values.len()]);
        let counts = simd.with(
            (values, is_between.as_mut_slice()),
            #[inline(always)]
            |(values, is_between)| {
                let mut counts = [0; 3];
                for (&value, is_between) in values.iter().zip(is_between) {
                    let value = ordinal(value);
                    counts[0] += usize::from(value < lower);
                    counts[1] += usize::from(value <= lower);
                    counts[2] += usize::from(value <= upper);
                    *is_between = (lower < value) & (value < upper);
                }
                counts
            },
        );
        let rows = simd.selection_vector(&is_between).into_iter();
        Tally { counts, between: rows.map(|row| ordinal(values[row as usize])).collect() }
    }
}

/// Floyd and Rivest's selection: two values of a sample nearly always enclose the quantile, and few
/// others lie between them. It gives `None` if they turn out not to enclose it.
fn select_by_sample(lists: &[&[f64]], count: usize, fraction: f64) -> Result<Option<f64>> {
    let step = VALUES_PER_SAMPLE.max(count / MAX_SAMPLE) | 1;
    let (mut sample, mut skipped) = (Vec::new(), 0);
    for list in lists {
        sample.extend(list.iter().skip(skipped).step_by(step).copied().map(ordinal));
        skipped = (skipped + step - list.len() % step) % step;
    }
    // Four standard deviations of a sample's median.
    let (middle, margin) = ((fraction * sample.len() as f64) as usize, 2 * sample.len().isqrt());
    let mut nth = |rank: usize| (rank < sample.len()).then(|| *sample.select_nth_unstable(rank).1);
    let lower = middle.checked_sub(margin).and_then(&mut nth).unwrap_or(i64::MIN);
    let upper = nth(middle + margin).unwrap_or(i64::MAX);

    let tally = |piece: Vec<&[f64]>| Ok(Vec::from_iter(piece.iter().map(|list| Tally::of(list, [lower, upper]))));
    let tallies: Vec<Tally> = scheduler::map(even_pieces(lists), tally)?.into_iter().flatten().collect();
    let [below, to_lower, to_upper] =
        [0, 1, 2].map(|at| tallies.iter().map(|tally| tally.counts[at]).sum::<usize>());
    let mut between: Vec<i64> = tallies.into_iter().flat_map(|tally| tally.between).collect();
    let mut nth = |rank: usize| match rank {
        _ if rank < below || rank >= to_upper => None,
        _ if rank < to_lower => Some(lower),
        _ if rank - to_lower < between.len() => Some(*between.select_nth_unstable(rank - to_lower).1),
        _ => Some(upper),
    };
    let (rank, part) = quantile::place(fraction, count as u64);
    let neighbours = nth(rank as usize).zip(nth((rank as usize + 1).min(count - 1)));
    Ok(neighbours.map(|(below, above)| quantile::interpolate([below, above].map(float), part)))
}
