//! A perfect hash for integer keys that lie close together: a key's number is its rank.
//!
//! It costs two bits for each value in the keys' range, so it stays in cache where a hash table
//! would not, and a key that is absent is turned away by a single load.

use super::index::Hits;
use crate::data::{Column, large_zeroed};
use crate::keys::{IntegerSet, Lookups};
use crate::simd::Simd;
use crate::{Result, scheduler};

/// A range may be this many times as long as the number of keys, or else up to `SMALL_RANGE`.
const RANGE_PER_KEY: u64 = 256;
const SMALL_RANGE: u64 = 1 << 22;
/// With so few keys, clearing even a small range costs more than hashing them.
const SMALL_RANGE_PER_KEY: u64 = 4096;

pub(super) struct Ranks {
    keys: IntegerSet,
    /// For each word of the keys' bits, how many keys come before it.
    before: Vec<u32>,
}

impl Ranks {
    /// Gives `None` if the keys are too far apart.
    pub(super) fn of(keys: &[u64]) -> Result<Option<Ranks>> {
        let count = keys.len() as u64;
        let longest = (count * RANGE_PER_KEY).max(SMALL_RANGE.min(count * SMALL_RANGE_PER_KEY));
        let Some(keys) = IntegerSet::of(keys, longest)? else { return Ok(None) };
        let mut before = large_zeroed(keys.words().len());
        scheduler::for_pieces(&mut before, &|start, before| {
            Simd::current().with(
                (before, &keys.words()[start..], keys.keys_before(start) as u32),
                #[inline(always)]
                |(before, words, mut len)| {
                    for (before, word) in before.iter_mut().zip(words) {
                        *before = len;
                        len += word.count_ones();
                    }
                },
            )
        })?;
        Ok(Some(Ranks { keys, before }))
    }

    /// The number of distinct keys.
    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    /// The share of the range's values that are keys.
    pub(super) fn density(&self) -> f64 {
        self.len() as f64 / (self.before.len() * 32) as f64
    }

    /// The rows of a batch's column of integers whose values are keys, and how far each of those
    /// is from the least. A null is no key.
    pub(super) fn select(&self, column: &Column, len: usize, lookups: &mut Lookups) -> Hits {
        let rows = self.keys.select(column, len, lookups);
        Hits { keys: lookups.offsets(column, &rows), rows }
    }

    /// The ranks of some keys.
    pub(super) fn ranks(&self, keys: &[u64]) -> Result<Vec<u32>> {
        let mut ranks = large_zeroed(keys.len());
        scheduler::for_pieces(&mut ranks, &|start, ranks| {
            ranks
                .iter_mut()
                .zip(&keys[start..])
                .for_each(|(rank, &key)| *rank = self.keys.offset(key));
            self.rank(ranks);
        })?;
        Ok(ranks)
    }

    /// Turns keys' distances from the least into their ranks.
    pub(super) fn rank(&self, offsets: &mut [u32]) {
        if self.keys.is_run() {
            return;
        }
        Simd::current().with(
            (self.keys.words(), self.before.as_slice(), offsets),
            #[inline(always)]
            |(present, before, offsets)| {
                for offset in offsets {
                    let (word, below) = ((*offset / 32) as usize, (1 << (*offset % 32)) - 1);
                    *offset = before[word] + (present[word] & below).count_ones();
                }
            },
        );
    }
}
