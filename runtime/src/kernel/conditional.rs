//! Finds the rows of each of an `agg`'s conditional aggregates.
//!
//! A loop tests up to 64 conditions on a row with no branch, and leaves a bit for each in a mask. The
//! masks become a selection vector for each condition, over which its aggregate then runs. So a
//! pivot, whose every row has one column, costs little more for 30 columns than for 5.

use super::{Call, Flattened, Selection, or_null};
use crate::encoder::{Row, RowRange};
use crate::simd::Simd;

/// To look for one condition's bit in every mask takes several times less than to scatter one bit of each.
const SCANS_PER_SCATTER: usize = 6;

/// The argument of a conditional aggregate: `value`, or null unless the condition `holds`.
#[inline(always)]
pub fn when<V>(holds: bool, value: Option<V>) -> Flattened<V> {
    or_null(if holds { value } else { None })
}

/// The rows that passed each condition.
pub struct Matches<'s, 'b> {
    rows: RowRange<'b>,
    chosen: Option<&'s [u32]>,
    /// Places among the chosen rows, a condition at a time, and where each condition's start.
    places: Vec<u32>,
    starts: Vec<usize>,
}

impl<'b> Matches<'_, 'b> {
    /// The rows that passed, in order, each with its place among the chosen ones.
    #[inline(always)]
    pub fn of(&self, condition: usize) -> impl Iterator<Item = (Row<'b>, usize)> {
        self.places[self.starts[condition]..self.starts[condition + 1]].iter().map(|&place| {
            let row = self.chosen.map_or(place, |chosen| chosen[place as usize]);
            (self.rows.row(row as usize), place as usize)
        })
    }
}

impl<'b> Call<'b, '_> {
    /// Room for a mask for each of `rows`.
    #[inline(always)]
    pub fn masks(&self, rows: &impl ExactSizeIterator) -> Vec<u64> {
        vec![0; rows.len()]
    }

    /// The masks of the `chosen` rows, given those of their [`samples`](Self::samples) in `input`.
    pub fn masks_alike(
        &self,
        input: usize,
        chosen: Option<&Selection<'b>>,
        samples: &Selection<'b>,
        masks: Vec<u64>,
    ) -> Vec<u64> {
        let (column, chosen) = (&self.inputs[input].column, chosen.map(Selection::indices));
        let rows = chosen.map_or(self.rows.len(), <[u32]>::len);
        let Some(codes) = column.rows.as_deref().filter(|_| masks.len() < rows) else {
            return masks;
        };
        let mut of_code = vec![0; column.array.len()];
        for (&row, mask) in samples.indices().iter().zip(masks) {
            of_code[codes[row as usize] as usize] = mask;
        }
        match chosen {
            Some(rows) => rows.iter().map(|&row| of_code[codes[row as usize] as usize]).collect(),
            None => codes[..rows].iter().map(|&code| of_code[code as usize]).collect(),
        }
    }

    /// `masks` are those of the `chosen` rows, and have a bit for each of so many `conditions`.
    pub fn matches<'s>(
        &self,
        chosen: Option<&'s Selection<'b>>,
        masks: &[u64],
        conditions: usize,
    ) -> Matches<'s, 'b> {
        let (places, starts) = self.simd.with(
            masks,
            #[inline(always)]
            |masks| {
                let most =
                    || masks.iter().fold(0, |most, mask| mask.count_ones().max(most)) as usize;
                match (conditions > SCANS_PER_SCATTER).then(most) {
                    Some(most) if conditions > SCANS_PER_SCATTER * most => scattered(masks, most),
                    _ => scanned(masks, conditions, self.simd),
                }
            },
        );
        Matches { rows: self.rows(), chosen: chosen.map(Selection::indices), places, starts }
    }
}

/// A vectorized pass for each condition.
#[inline(always)]
fn scanned(masks: &[u64], conditions: usize, simd: Simd) -> (Vec<u32>, Vec<usize>) {
    let (mut places, mut starts, mut flags) = (Vec::new(), vec![0], vec![false; masks.len()]);
    for condition in 0..conditions {
        for (flag, mask) in flags.iter_mut().zip(masks) {
            *flag = mask >> condition & 1 == 1;
        }
        places.extend(simd.selection_vector(&flags));
        starts.push(places.len());
    }
    (places, starts)
}

/// A counting sort of the bits. No mask has more than `most`. Each is taken to have that many, so that
/// no branch depends on it, and those that it lacks count as bit 64.
#[inline(always)]
fn scattered(masks: &[u64], most: usize) -> (Vec<u32>, Vec<usize>) {
    #[inline(always)]
    fn for_each_bit(masks: &[u64], most: usize, mut visit: impl FnMut(u32, usize)) {
        for (place, mut mask) in (0..).zip(masks.iter().copied()) {
            for _ in 0..most {
                visit(place, mask.trailing_zeros() as usize);
                mask &= mask.wrapping_sub(1);
            }
        }
    }
    let mut starts = [0; 66];
    for_each_bit(masks, most, |_, bit| starts[bit + 1] += 1);
    (0..65).for_each(|bit| starts[bit + 1] += starts[bit]);
    let (mut places, mut next) = (vec![0; masks.len() * most], starts);
    for_each_bit(masks, most, |place, bit| {
        places[next[bit]] = place;
        next[bit] += 1;
    });
    (places, starts.to_vec())
}
