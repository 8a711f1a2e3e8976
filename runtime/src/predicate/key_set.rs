//! The keys that one side of a join has, as a runtime filter for the other side.

use std::ops::Bound;

use arrow_array::Array;

use super::{ColumnStatistics, Predicate, Scalar};
use crate::data::{Column, large_zeroed};
use crate::keys::{for_each_ordinal, is_integers, partition_hashes};
use crate::simd::Simd;

/// Up to this many keys are listed for a scan to prune by. Of more, it is told only the ends.
const MAX_LISTED_KEYS: usize = 1024;
/// A bitmap may have this many bits for each key, or else up to `SMALL_BITMAP_BITS`.
const BITMAP_BITS_PER_KEY: u64 = 256;
const SMALL_BITMAP_BITS: u64 = 1 << 23;
/// With this many keys to a word and three bits to a key, about one stranger in a hundred passes.
const BLOOM_KEYS_PER_WORD: usize = 4;

/// Lets through every key that it was made of, and few others.
pub(crate) struct KeySet {
    members: Members,
    /// Holds for every key, as column 0.
    summary: Predicate,
}

enum Members {
    /// Integers from `least` on. The last word is empty, and stands for all that are further off.
    Bitmap {
        least: u64,
        bits: Vec<u64>,
    },
    /// Integers with no gap between them, which the summary tells from others.
    Run,
    Bloom(Vec<u64>),
}

impl KeySet {
    /// Takes pieces of a column, each with its length. Nulls match nothing, and are left out.
    pub(crate) fn of(pieces: Vec<(Column, usize)>) -> KeySet {
        let pieces: Vec<(Column, usize)> = pieces.into_iter().map(without_nulls).collect();
        let rows: usize = pieces.iter().map(|(_, len)| len).sum();
        let mut summary = summary(&pieces, rows);
        let members = match bitmap(&pieces, rows) {
            Some((Members::Bitmap { bits, .. }, span)) if count(&bits) == span + 1 => {
                if let Predicate::In(_, listed) = &summary {
                    let ends = [0, listed.len() - 1].map(|at| Bound::Included(listed[at].clone()));
                    let [least, greatest] = ends;
                    summary = Predicate::Range(0, least, greatest);
                }
                Members::Run
            }
            Some((bitmap, _)) => bitmap,
            None => bloom(&pieces, rows),
        };
        KeySet { members, summary }
    }

    /// What a scan can prune by, if the keys are its `column`.
    pub(crate) fn summary(&self, column: usize) -> Predicate {
        self.summary.restricted(&|_| Some(column))
    }

    /// About how many nanoseconds a row takes.
    pub(crate) fn cost(&self) -> f64 {
        match self.members {
            Members::Run => 0.4,
            Members::Bitmap { .. } => 0.8,
            Members::Bloom(_) => 4.0,
        }
    }

    /// Those of a column's `len` rows that may have one of the keys. It depends on the value alone.
    pub(crate) fn select(&self, column: &Column, len: usize) -> Vec<u32> {
        let rows = match &self.members {
            Members::Run => {
                let batch = crate::data::Batch { columns: vec![Some(column.clone())], len };
                return self.summary.select(&batch);
            }
            Members::Bitmap { least, bits } => select_in_bitmap(*least, bits, column, len),
            Members::Bloom(words) => {
                let may_be_key = |hash| {
                    let (word, mask) = bloom_place(hash, words.len());
                    words[word] & mask == mask
                };
                let hashes = partition_hashes(std::slice::from_ref(column), len);
                Simd::current()
                    .selection_vector(&hashes.into_iter().map(may_be_key).collect::<Vec<_>>())
            }
        };
        let Some(nulls) = column.array.nulls().filter(|nulls| nulls.null_count() > 0) else {
            return rows;
        };
        let place = |row: u32| column.rows.as_ref().map_or(row, |rows| rows[row as usize]);
        rows.into_iter().filter(|&row| nulls.is_valid(place(row) as usize)).collect()
    }
}

fn without_nulls((column, len): (Column, usize)) -> (Column, usize) {
    if column.array.null_count() == 0 {
        return (column, len);
    }
    let dense = column.dense();
    let rows: Vec<u32> = (0..len as u32).filter(|&row| dense.is_valid(row as usize)).collect();
    let len = rows.len();
    (Column::picked(dense, rows.into()).dense().into(), len)
}

fn summary(pieces: &[(Column, usize)], rows: usize) -> Predicate {
    if rows == 0 {
        return Predicate::FALSE;
    }
    let arrays = pieces.iter().filter(|(_, len)| *len > 0).map(|(column, _)| column.dense());
    let known = if pieces[0].0.array.data_type().is_floating() {
        // As keys, NaNs are equal, and no predicate lets one through.
        None
    } else if rows <= MAX_LISTED_KEYS {
        let values =
            arrays.flat_map(|array| (0..array.len()).map(move |row| Scalar::at(&array, row)));
        values.collect::<Option<_>>().map(|values| Predicate::one_of(0, values))
    } else if pieces[0].0.array.data_type().is_primitive() {
        let all = arrays.map(|array| ColumnStatistics::of(&array)).reduce(ColumnStatistics::merged);
        let ends = all.and_then(|all| all.least.zip(all.greatest));
        ends.map(|(a, b)| Predicate::Range(0, Bound::Included(a), Bound::Included(b)))
    } else {
        None
    };
    known.unwrap_or(Predicate::IsNotNull(0))
}

fn count(bits: &[u64]) -> u64 {
    bits.iter().map(|word| u64::from(word.count_ones())).sum()
}

/// The bitmap of integers that lie close together, and the distance between their ends.
fn bitmap(pieces: &[(Column, usize)], rows: usize) -> Option<(Members, u64)> {
    let has_scalars =
        |column: &Column| column.array.is_empty() || Scalar::at(&column.array, 0).is_some();
    if !pieces.iter().all(|(column, _)| is_integers(column) && has_scalars(column)) {
        return None;
    }
    let (mut least, mut greatest) = (u64::MAX, 0);
    for (column, len) in pieces {
        for_each_ordinal(column, *len, |key| {
            (least, greatest) = (key.min(least), key.max(greatest))
        });
    }
    let span = greatest.checked_sub(least)?;
    if span > (rows as u64 * BITMAP_BITS_PER_KEY).max(SMALL_BITMAP_BITS) {
        return None;
    }
    let mut bits: Vec<u64> = large_zeroed((span / 64) as usize + 2);
    for (column, len) in pieces {
        for_each_ordinal(column, *len, |key| {
            bits[((key - least) / 64) as usize] |= 1 << ((key - least) % 64);
        });
    }
    Some((Members::Bitmap { least, bits }, span))
}

fn select_in_bitmap(least: u64, bits: &[u64], column: &Column, len: usize) -> Vec<u32> {
    let mut flags = vec![false; len];
    let simd = Simd::current();
    simd.with(
        (least, bits, flags.as_mut_slice()),
        #[inline(always)]
        |(least, bits, flags)| {
            let last = bits.len().checked_sub(1).expect("there is a last word");
            crate::keys::zip_ordinals(
                column,
                flags,
                #[inline(always)]
                |flag, key| {
                    let offset = key.wrapping_sub(least);
                    *flag = bits[(offset / 64).min(last as u64) as usize] >> (offset % 64) & 1 == 1;
                },
            );
        },
    );
    simd.selection_vector(&flags)
}

fn bloom(pieces: &[(Column, usize)], rows: usize) -> Members {
    let mut words = vec![0; (rows / BLOOM_KEYS_PER_WORD).max(64).next_power_of_two()];
    for (column, len) in pieces {
        for hash in partition_hashes(std::slice::from_ref(column), *len) {
            let (word, mask) = bloom_place(hash, words.len());
            words[word] |= mask;
        }
    }
    Members::Bloom(words)
}

/// A key's word, and its bits there.
#[inline(always)]
fn bloom_place(hash: u64, words: usize) -> (usize, u64) {
    let mask = 1 << (hash & 63) | 1 << (hash >> 6 & 63) | 1 << (hash >> 12 & 63);
    ((hash >> 18) as usize & (words - 1), mask)
}
