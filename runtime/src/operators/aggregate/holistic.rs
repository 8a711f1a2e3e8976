//! `count_distinct`, `mode` and `quantile` for groups whose values do not fit in memory.
//!
//! The values wait in a spool, each beside its group's number. Those that are counted are then split
//! by their hash, and a quantile is selected by the leading bits of its value, a pass at a time.

use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, UInt32Type};
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, UInt32Array};
use arrow_schema::DataType;

use super::distinct::{GROUP, VALUE, listed_pairs, pair_columns};
use crate::aggregates::{Finisher, Holistic, Merger, quantile};
use crate::data::{Batch, Partition, concat_present};
use crate::job::{Context, Memory};
use crate::keys::{Direction, Groups};
use crate::operators::sort::sorted;
use crate::spill::{Held, Spool, by_hash, replay};
use crate::{Result, scheduler};

/// For a mode, how often the pair has occurred.
const COUNT: usize = 2;
const DIGIT_BITS: u32 = 16;

/// Stands in for an aggregate's own finisher.
pub(super) struct Spilling {
    kind: Holistic,
    name: &'static str,
    result: DataType,
}

impl Spilling {
    /// `states` is the type of its states. Lists of bytes are stored as binary, and have few values.
    pub(super) fn replacing(
        own: &Arc<dyn Finisher>,
        states: &DataType,
        result: &DataType,
    ) -> Option<Arc<dyn Finisher>> {
        let lists =
            if let DataType::Struct(fields) = states { fields[0].data_type() } else { states };
        let kind = own.holistic().filter(|_| matches!(lists, DataType::List(_)))?;
        Some(Arc::new(Spilling { kind, name: own.name(), result: result.clone() }))
    }
}

impl Finisher for Spilling {
    fn merger(&self) -> Box<dyn Merger> {
        let (kind, result) = (self.kind, self.result.clone());
        Box::new(Pairs { kind, result, spool: Spool::new(), held: Vec::new(), counts: Vec::new() })
    }

    fn name(&self) -> &'static str {
        self.name
    }
}

struct Pairs {
    kind: Holistic,
    result: DataType,
    spool: Result<Spool>,
    held: Vec<Held>,
    /// How many each group has.
    counts: Vec<u64>,
}

impl Merger for Pairs {
    fn grow(&mut self, groups: usize) {
        self.counts.resize(groups, 0);
    }

    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()> {
        let lists = states.as_struct_opt().map_or(states, |state| state.column(0)).as_list::<i32>();
        for (&group, len) in groups.iter().zip(lists.offsets().lengths()) {
            self.counts[group as usize] += len as u64;
        }
        let Some(mut pairs) = listed_pairs(groups, lists) else { return Ok(()) };
        if self.kind == Holistic::Mode {
            let counted = pairs.column(VALUE).array.as_struct().clone();
            pairs.columns[VALUE] = Some(counted.column(0).clone().into());
            pairs.columns.push(Some(counted.column(1).clone().into()));
        }
        let spool = self.spool.as_ref().map_err(Clone::clone)?;
        pairs.split().try_for_each(|pairs| spool.push(pairs, &mut self.held))
    }

    fn states(&self, _: &[u32]) -> Result<ArrayRef> {
        unreachable!("states that are kept go through the aggregate's own finisher")
    }

    fn finish(self: Box<Self>) -> Result<ArrayRef> {
        let Pairs { kind, result, held, counts, .. } = *self;
        match kind {
            Holistic::CountDistinct => count_distinct(held, counts.len()),
            Holistic::Mode => modes(held, counts.len(), &result),
            Holistic::Quantile(fraction) => quantiles(&held, &counts, fraction),
        }
    }
}

/// Gives `work` the batches of each partition of the pairs, and an empty table for them.
fn for_each_partition<R: Send>(
    held: Vec<Held>,
    work: impl Fn(Partition, Groups) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let Some(first) = held.first() else { return Ok(Vec::new()) };
    let columns = pair_columns(first.load()?.column(VALUE).array.data_type());
    let memory = Memory::current()?;
    scheduler::map(by_hash([held], [&[VALUE, GROUP]])?, |[pairs]| {
        let _reserved = memory.reserve(memory.task_bytes())?;
        work(replay(pairs).with_short_batches_joined(), Groups::new(&columns, 0))
    })
}

fn groups_of(pairs: &Batch) -> UInt32Array {
    pairs.column(GROUP).dense().as_primitive::<UInt32Type>().clone()
}

fn count_distinct(held: Vec<Held>, groups: usize) -> Result<ArrayRef> {
    let totals = Mutex::new(vec![0; groups]);
    for_each_partition(held, |pairs, mut known| {
        for pairs in pairs {
            let pairs = pairs?;
            let new = groups_of(&pairs.select(&known.first_rows(&pairs).into()));
            let mut totals = scheduler::lock(&totals);
            new.values().iter().for_each(|&group| totals[group as usize] += 1);
        }
        Ok(())
    })?;
    Ok(Arc::new(Int64Array::from(std::mem::take(&mut *scheduler::lock(&totals)))))
}

fn modes(held: Vec<Held>, groups: usize, result: &DataType) -> Result<ArrayRef> {
    let leaders = for_each_partition(held, |pairs, mut known| {
        let (mut counts, mut numbers) = (Vec::new(), Vec::new());
        for pairs in pairs {
            let pairs = pairs?;
            known.assign(&pairs.columns_at(&[VALUE, GROUP]), &mut numbers);
            counts.resize(known.len(), 0);
            let own = pairs.column(COUNT).dense();
            for (&number, count) in numbers.iter().zip(own.as_primitive::<Int64Type>().values()) {
                counts[number as usize] += count;
            }
        }
        let mut counted = known.into_keys()?;
        counted.columns.push(Some((Arc::new(Int64Array::from(counts)) as ArrayRef).into()));
        most_frequent(counted)
    })?;
    if leaders.is_empty() {
        return Ok(arrow_array::new_null_array(result, groups));
    }
    let (leaders, mut places) = (most_frequent(concat_present(&leaders)?)?, vec![None; groups]);
    for (place, &group) in (0..).zip(groups_of(&leaders).values()) {
        places[group as usize] = Some(place);
    }
    Ok(arrow_select::take::take(&leaders.column(VALUE).dense(), &UInt32Array::from(places), None)?)
}

/// For each group, the pair with the greatest count, and of several the least value.
fn most_frequent(counted: Batch) -> Result<Batch> {
    let (up, down) = (Direction::ASCENDING, Direction::DESCENDING);
    let ranked = sorted(vec![counted], &[(GROUP, up), (COUNT, down), (VALUE, up)])?;
    let groups = groups_of(&ranked);
    let is_first = |&row: &usize| row == 0 || groups.value(row) != groups.value(row - 1);
    ranked.select(&(0..ranked.len).filter(is_first).map(|row| row as u32).collect()).copied_out()
}

/// Calls `visit` with each pair's group and value.
fn scan(held: &[Held], mut visit: impl FnMut(usize, f64)) -> Result<()> {
    held.iter().try_for_each(|pairs| {
        let pairs = pairs.load()?;
        let values = pairs.column(VALUE).dense();
        let (groups, values) = (groups_of(&pairs), values.as_primitive::<Float64Type>().values());
        groups
            .values()
            .iter()
            .zip(values)
            .for_each(|(&group, &value)| visit(group as usize, value));
        Context::check_cancelled()
    })
}

/// The smallest groups are read in one pass, as far as they fit.
fn quantiles(held: &[Held], counts: &[u64], fraction: f64) -> Result<ArrayRef> {
    let memory = Memory::current()?;
    let _reserved = memory.reserve(memory.task_bytes())?;
    let most_values = (memory.task_bytes() / 2 / size_of::<f64>()) as u64;
    let mut by_size: Vec<(u64, usize)> = counts.iter().copied().zip(0..).collect();
    by_size.sort_unstable();
    let (mut small, mut filled) = (vec![None; counts.len()], 0);
    for (count, group) in by_size {
        filled += count;
        small[group] = (filled <= most_values).then(|| Vec::with_capacity(count as usize));
    }
    if small.iter().any(Option::is_some) {
        scan(held, |group, value| small[group].iter_mut().for_each(|own| own.push(value)))?;
    }
    let result = |(group, values): (usize, Option<Vec<f64>>)| match values {
        _ if counts[group] == 0 => Ok(None),
        Some(values) => quantile::of(values, fraction).map(Some),
        None => select(held, (group, counts[group]), fraction, most_values).map(Some),
    };
    Ok(Arc::new(small.into_iter().enumerate().map(result).collect::<Result<Float64Array>>()?))
}

/// Narrows down the leading bits of the wanted value, until the values that share them fit in memory.
fn select(held: &[Held], (group, count): (usize, u64), fraction: f64, most: u64) -> Result<f64> {
    quantile::check_fraction("quantile", fraction)?;
    let word = |value: f64| quantile::ordinal(value).cast_unsigned() ^ 1 << 63;
    let value = |word: u64| quantile::float((word ^ 1 << 63).cast_signed());
    let (mut below, part) = quantile::place(fraction, count);
    let (mut least, mut free_bits, mut sharing) = (0_u64, u64::BITS, count);
    let last = |least: u64, free_bits: u32| least | u64::MAX.unbounded_shr(u64::BITS - free_bits);
    while sharing > most && free_bits > 0 {
        let (range, mut histogram) = (least..=last(least, free_bits), vec![0; 1 << DIGIT_BITS]);
        free_bits -= DIGIT_BITS;
        scan(held, |own, value| {
            if own == group && range.contains(&word(value)) {
                histogram[((word(value) - least) >> free_bits) as usize] += 1;
            }
        })?;
        let mut digit = 0;
        while histogram[digit] <= below {
            (below, digit) = (below - histogram[digit], digit + 1);
        }
        (least, sharing) = (least + ((digit as u64) << free_bits), histogram[digit]);
    }
    let (last, mut words, mut next) = (last(least, free_bits), Vec::new(), u64::MAX);
    scan(held, |own, value| match word(value) {
        word if own != group || word < least => {}
        word if word > last => next = next.min(word),
        word => words.extend((free_bits > 0).then_some(word)),
    })?;
    words.sort_unstable();
    let nth = |n: u64| if n < sharing { *words.get(n as usize).unwrap_or(&least) } else { next };
    Ok(quantile::interpolate([below, below + 1].map(nth).map(value), part))
}
