//! Floyd and Rivest's selection, in parallel: two values of a sample nearly always enclose the one that
//! is wanted, and few others lie between them.

use crate::aggregates::quantile::{float, ordinal, select_neighbours};
use crate::data::even_pieces;
use crate::simd::Simd;
use crate::{Result, scheduler};

/// Up to this many values are simply copied and selected from.
const FEW_VALUES: usize = 32 * 1024;
/// The sample has about one value in this many, and at most `MAX_SAMPLE`.
const VALUES_PER_SAMPLE: usize = 32;
const MAX_SAMPLE: usize = 4 * 1024;

/// The value that has this `rank` among those of all the lists, and the next if there is one.
pub(super) fn neighbours(
    lists: &[&[f64]],
    rank: usize,
    scratch: &mut Vec<i64>,
) -> Result<[f64; 2]> {
    let count: usize = lists.iter().map(|list| list.len()).sum();
    if count > FEW_VALUES
        && let Some(found) = neighbours_by_sample(lists, count, rank, scratch)?
    {
        return Ok(found);
    }
    scratch.clear();
    lists.iter().for_each(|list| scratch.extend(list.iter().copied().map(ordinal)));
    Ok(select_neighbours(scratch, rank))
}

/// `None` if the sample's two values turn out not to enclose them.
fn neighbours_by_sample(
    lists: &[&[f64]],
    count: usize,
    rank: usize,
    scratch: &mut Vec<i64>,
) -> Result<Option<[f64; 2]>> {
    let bounds @ [lower, upper] = bounds(lists, count, rank);
    let tallies = scheduler::map(even_pieces(lists), |piece| Ok(Tally::of(&piece, bounds)))?;
    let total = |part: fn(&Tally) -> usize| tallies.iter().map(part).sum::<usize>();
    let below = total(|it| it.below);
    let start = below + total(|it| it.at_bounds[0]);
    let end = start + total(|it| it.between.len());
    let ranks = [rank, (rank + 1).min(count - 1)];
    if rank < below || ranks[1] >= end + total(|it| it.at_bounds[1]) || end - start == count {
        return Ok(None);
    }
    let between: Vec<&[f64]> = tallies.iter().map(|it| it.between.as_slice()).collect();
    let inner = match ranks.into_iter().find(|rank| (start..end).contains(rank)) {
        Some(first) => neighbours(&between, first - start, scratch)?,
        None => bounds,
    };
    Ok(Some(ranks.map(|own| match own {
        _ if own < start => lower,
        _ if own >= end => upper,
        _ => inner[own - rank.max(start)],
    })))
}

/// Values that lie four standard deviations of a sample's median to either side of `rank`.
fn bounds(lists: &[&[f64]], count: usize, rank: usize) -> [f64; 2] {
    let step = VALUES_PER_SAMPLE.max(count / MAX_SAMPLE) | 1;
    let (mut sample, mut skipped) = (Vec::new(), 0);
    for list in lists {
        sample.extend(list.iter().skip(skipped).step_by(step).copied().map(ordinal));
        skipped = (skipped + step - list.len() % step) % step;
    }
    let (middle, margin) = (rank / step, 2 * sample.len().isqrt());
    let mut nth =
        |rank: usize| (rank < sample.len()).then(|| float(*sample.select_nth_unstable(rank).1));
    let lower = middle.checked_sub(margin).and_then(&mut nth).unwrap_or(f64::NEG_INFINITY);
    [lower, nth(middle + margin).unwrap_or(f64::INFINITY)]
}

/// How some values lie about two bounds. NaN is above both, and if a bound is NaN nothing is within.
#[derive(Default)]
struct Tally {
    below: usize,
    at_bounds: [usize; 2],
    between: Vec<f64>,
}

impl Tally {
    fn of(lists: &[&[f64]], [lower, upper]: [f64; 2]) -> Tally {
        let (simd, mut tally, mut is_within) = (Simd::current(), Tally::default(), Vec::new());
        for &values in lists {
            is_within.resize(values.len(), false);
            tally.below += simd.with(
                (values, is_within.as_mut_slice()),
                #[inline(always)]
                |(values, is_within)| {
                    let mut below = 0;
                    for (&value, is_within) in values.iter().zip(is_within) {
                        below += usize::from(value < lower);
                        *is_within = (lower <= value) & (value <= upper);
                    }
                    below
                },
            );
            for value in
                simd.selection_vector(&is_within).into_iter().map(|row| values[row as usize])
            {
                match value {
                    _ if value == lower => tally.at_bounds[0] += 1,
                    _ if value == upper => tally.at_bounds[1] += 1,
                    _ => tally.between.push(value),
                }
            }
        }
        tally
    }
}
