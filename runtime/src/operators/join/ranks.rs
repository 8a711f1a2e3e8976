//! A perfect hash for integer keys that lie close together: a key's number is its rank.
//!
//! It costs two bits for each value in the keys' range, so it stays in cache where a hash table
//! would not, and a key that is absent is turned away by a single load.

use super::index::Hits;
use crate::data::{BATCH_ROWS, Column, large_vec, large_zeroed};
use crate::keys::{for_each_ordinal, zip_ordinals};
use crate::simd::Simd;

/// A range may be this many times as long as the number of keys, or else up to `SMALL_RANGE`.
const RANGE_PER_KEY: u64 = 256;
const SMALL_RANGE: u64 = 1 << 22;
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
                let longest =
                    (count * RANGE_PER_KEY).max(SMALL_RANGE.min(count * SMALL_RANGE_PER_KEY));
                if range > longest.min(u32::MAX.into()) {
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

    /// The rows of a batch's column of integers whose values are keys, and how far each of those
    /// is from the least. A null is no key. `found` is room to work in.
    pub(super) fn select(&self, column: &Column, len: usize, found: &mut Found) -> Hits {
        let mut hits = match self.is_full {
            true => self.select_in_run(column, len),
            false => self.select_in_bitmap(column, len, found),
        };
        if let Some(nulls) = column.array.nulls().filter(|nulls| nulls.null_count() > 0) {
            let mut count = 0;
            for at in 0..hits.rows.len() {
                let (row, key) = (hits.rows[at], hits.keys[at]);
                (hits.rows[count], hits.keys[count]) = (row, key);
                let place = column.rows.as_ref().map_or(row, |rows| rows[row as usize]);
                count += usize::from(nulls.is_valid(place as usize));
            }
            hits.rows.truncate(count);
            hits.keys.truncate(count);
        }
        hits
    }

    /// With no gap between the keys, vector instructions compare each value with their ends.
    fn select_in_run(&self, column: &Column, len: usize) -> Hits {
        let (simd, mut offsets, end) = (Simd::current(), vec![0; len], self.len() as u32);
        let greatest = simd.with(
            (self.least, offsets.as_mut_slice()),
            #[inline(always)]
            |(least, offsets)| {
                zip_ordinals(
                    column,
                    offsets,
                    #[inline(always)]
                    |offset, ordinal| {
                        let distance = ordinal.wrapping_sub(least);
                        *offset = distance as u32 | if distance >> 32 == 0 { 0 } else { u32::MAX };
                    },
                );
                offsets.iter().fold(0, |greatest, &offset| offset.max(greatest))
            },
        );
        if greatest < end {
            return Hits { rows: (0..len as u32).collect(), keys: offsets };
        }
        let rows =
            simd.selection_vector(&offsets.iter().map(|&offset| offset < end).collect::<Vec<_>>());
        Hits { keys: rows.iter().map(|&row| offsets[row as usize]).collect(), rows }
    }

    fn select_in_bitmap(&self, column: &Column, len: usize, found: &mut Found) -> Hits {
        assert!(len <= BATCH_ROWS);
        let found = found.0.get_or_insert_with(|| {
            vec![[0; BATCH_ROWS]; 2].try_into().expect("it has that length")
        });
        // One scalar pass with no branch overlaps the bitmap's loads with reading the column, and
        // beats vector gathers.
        let count = Simd::current().with(
            (self.least, self.present.as_slice(), &mut **found),
            #[inline(always)]
            |(least, present, [rows, offsets])| {
                let last = present.len().checked_sub(1).expect("there is a last word");
                let (mut row, mut count) = (0, 0);
                for_each_ordinal(
                    column,
                    len,
                    #[inline(always)]
                    |ordinal| {
                        let offset = ordinal.wrapping_sub(least);
                        let word = present[(offset / 32).min(last as u64) as usize];
                        (rows[count % BATCH_ROWS], offsets[count % BATCH_ROWS]) =
                            (row, offset as u32);
                        count += (word >> (offset % 32) & 1) as usize;
                        row += 1;
                    },
                );
                count
            },
        );
        Hits { rows: found[0][..count].to_vec(), keys: found[1][..count].to_vec() }
    }

    /// The ranks of some keys.
    pub(super) fn ranks(&self, keys: &[u64]) -> Vec<u32> {
        let mut offsets = large_vec(keys.len());
        offsets.extend(keys.iter().map(|key| (key - self.least) as u32));
        self.rank(&mut offsets);
        offsets
    }

    /// Turns keys' distances from the least into their ranks.
    pub(super) fn rank(&self, offsets: &mut [u32]) {
        if self.is_full {
            return;
        }
        Simd::current().with(
            (self.present.as_slice(), self.before.as_slice(), offsets),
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

/// Room for a row and an offset for each row of a batch.
#[derive(Default)]
pub(super) struct Found(Option<Box<[[u32; BATCH_ROWS]; 2]>>);
