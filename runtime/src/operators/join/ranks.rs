//! A perfect hash for integer keys that lie close together: a key's number is its rank.
//!
//! It costs two bits for each value in the keys' range, so it stays in cache where a hash table
//! would not, and a key that is absent is turned away by a single load.

use crate::data::large_zeroed;
use crate::simd::Simd;

/// A range may be this many times as long as the number of keys, or else up to `SMALL_RANGE`.
const RANGE_PER_KEY: u64 = 256;
const SMALL_RANGE: u64 = 1 << 18;
/// With so few keys, clearing even a small range costs more than hashing them.
const SMALL_RANGE_PER_KEY: u64 = 4096;

pub(super) struct Ranks {
    least: u64,
    /// A bit for each value of the range. The last word is empty, and stands for all the others.
    present: Vec<u32>,
    /// For each word of `present`, how many keys come before it.
    before: Vec<u32>,
    /// Whether every value of the range is a key.
    is_full: bool,
}

impl Ranks {
    /// Gives `None` if the keys are too far apart.
    pub(super) fn of(keys: &[u64]) -> Option<Ranks> {
        Simd::current().with(
            keys,
            #[inline(always)]
            |keys| {
                let (least, most) = keys
                    .iter()
                    .fold((u64::MAX, 0), |(least, most), &key| (key.min(least), key.max(most)));
                let (range, count) = (most.saturating_sub(least), keys.len() as u64);
                if range > (count * RANGE_PER_KEY).max(SMALL_RANGE.min(count * SMALL_RANGE_PER_KEY))
                {
                    return None;
                }
                let mut present: Vec<u32> = large_zeroed((range / 32) as usize + 2);
                for offset in keys.iter().map(|key| key - least) {
                    present[(offset / 32) as usize] |= 1 << (offset % 32);
                }
                let (mut before, mut len) = (large_zeroed(present.len()), 0);
                for (before, word) in before.iter_mut().zip(&present) {
                    *before = len;
                    len += word.count_ones();
                }
                Some(Ranks { least, present, before, is_full: u64::from(len) == range + 1 })
            },
        )
    }

    /// The number of distinct keys.
    pub(super) fn len(&self) -> usize {
        self.before.last().map_or(0, |&len| len as usize)
    }

    /// The share of the range's values that are keys.
    pub(super) fn density(&self) -> f64 {
        self.len() as f64 / (self.present.len() * 32) as f64
    }

    /// The positions of the values that are keys.
    pub(super) fn select(&self, values: &[u64]) -> Vec<u32> {
        let (simd, mut flags) = (Simd::current(), vec![false; values.len()]);
        simd.with(
            (self, values, flags.as_mut_slice()),
            #[inline(always)]
            |(ranks, values, flags)| {
                let (least, len) = (ranks.least, ranks.len() as u64);
                let (present, last) = (
                    ranks.present.as_slice(),
                    ranks.present.len().checked_sub(1).expect("there is a last word"),
                );
                let offsets = flags
                    .iter_mut()
                    .zip(values)
                    .map(|(flag, value)| (flag, value.wrapping_sub(least)));
                if ranks.is_full {
                    offsets.for_each(|(flag, offset)| *flag = offset < len);
                } else {
                    let word = |offset: u64| present[(offset / 32).min(last as u64) as usize];
                    offsets
                        .for_each(|(flag, offset)| *flag = word(offset) >> (offset % 32) & 1 == 1);
                }
            },
        );
        simd.positions(&flags)
    }

    /// The ranks of the keys at `positions` of `values`, or of all of them.
    pub(super) fn ranks(&self, values: &[u64], positions: Option<&[u32]>) -> Vec<u32> {
        Simd::current().with(
            (self, values),
            #[inline(always)]
            |(ranks, values)| match positions.filter(|positions| positions.len() < values.len()) {
                Some(positions) => ranks.rank_each(positions.iter().map(|&at| values[at as usize])),
                None => ranks.rank_each(values.iter().copied()),
            },
        )
    }

    #[inline(always)]
    fn rank_each(&self, keys: impl ExactSizeIterator<Item = u64>) -> Vec<u32> {
        let (least, present, before) =
            (self.least, self.present.as_slice(), self.before.as_slice());
        let mut ranks = large_zeroed(keys.len());
        let offsets = ranks.iter_mut().zip(keys).map(|(rank, key)| (rank, key.wrapping_sub(least)));
        if self.is_full {
            offsets.for_each(|(rank, offset)| *rank = offset as u32);
        } else {
            for (rank, offset) in offsets {
                let (word, below) = ((offset / 32) as usize, (1 << (offset % 32)) - 1);
                *rank = before[word] + (present[word] & below).count_ones();
            }
        }
        ranks
    }
}
