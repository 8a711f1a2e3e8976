//! The keys that one side of a join has, as a runtime filter for the other side.

use std::ops::Bound;
use std::sync::OnceLock;

use arrow_array::{Array, ArrayRef, new_empty_array};
use arrow_schema::DataType;

use super::{ColumnStatistics, Predicate, Scalar};
use crate::Result;
use crate::data::{Batch, Column, gather};
use crate::keys::{IntegerSet, Lookups, all_integer_ordinals, partition_hashes};
use crate::scheduler::{self, PIECE_VALUES};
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
    /// With no nulls.
    keys: ArrayRef,
    /// It is made only if rows are tested, and not just files pruned.
    members: OnceLock<Members>,
    /// Holds for every key, as column 0.
    summary: Predicate,
}

enum Members {
    Bitmap(IntegerSet),
    /// Integers with no gap between them: those in this range.
    Run(Predicate),
    Bloom(Vec<u64>),
}

impl KeySet {
    /// Nulls match nothing, and are left out.
    pub(crate) fn of(keys: Option<ArrayRef>) -> KeySet {
        let mut keys = keys.unwrap_or_else(|| new_empty_array(&DataType::Null));
        if let Some(nulls) = keys.logical_nulls().filter(|nulls| nulls.null_count() > 0) {
            keys = gather(&keys, &nulls.valid_indices().map(|row| row as u32).collect());
        }
        KeySet { summary: summary(&keys), keys, members: OnceLock::new() }
    }

    /// Gets ready to test rows. That takes all the threads, so it is not left to the first task.
    pub(crate) fn prepare(&self) -> Result<()> {
        if self.members.get().is_none() {
            let members = match self.keys.is_empty() {
                true => Members::Run(Predicate::FALSE),
                false => self.bitmap()?.unwrap_or_else(|| bloom(&self.keys)),
            };
            self.members.get_or_init(|| members);
        }
        Ok(())
    }

    /// For integers that lie close together.
    fn bitmap(&self) -> Result<Option<Members>> {
        let Some(ordinals) = all_integer_ordinals(&self.keys.clone().into(), self.keys.len())?
        else {
            return Ok(None);
        };
        let longest = (self.keys.len() as u64 * BITMAP_BITS_PER_KEY).max(SMALL_BITMAP_BITS);
        let Some(set) = IntegerSet::of(&ordinals, longest)? else { return Ok(None) };
        Ok(Some(
            set.is_run()
                .then(|| range(&self.keys))
                .flatten()
                .map_or(Members::Bitmap(set), Members::Run),
        ))
    }

    fn members(&self) -> &Members {
        self.members.get().expect("it is prepared before rows are tested")
    }

    /// What a scan can prune by, if the keys are its `column`.
    pub(crate) fn summary(&self, column: usize) -> Predicate {
        self.summary.restricted(&|_| Some(column))
    }

    /// About how many nanoseconds a row takes.
    pub(crate) fn cost(&self) -> f64 {
        match self.members() {
            Members::Run(_) => 0.4,
            Members::Bitmap(_) => 0.6,
            Members::Bloom(_) => 4.0,
        }
    }

    /// Those of a column's `len` rows that may have one of the keys. It depends on the value alone.
    pub(crate) fn select(&self, column: &Column, len: usize, lookups: &mut Lookups) -> Vec<u32> {
        let rows = match self.members() {
            Members::Run(range) => {
                let batch = Batch { columns: vec![Some(column.clone())], len };
                return range.select(&batch);
            }
            Members::Bitmap(set) => return set.select(column, len, lookups),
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

/// The range between the least key and the greatest.
fn range(keys: &ArrayRef) -> Option<Predicate> {
    let of_piece = |start: usize| {
        Ok(ColumnStatistics::of(&keys.slice(start, PIECE_VALUES.min(keys.len() - start))))
    };
    let pieces = scheduler::map((0..keys.len()).step_by(PIECE_VALUES), of_piece).ok()?;
    let ColumnStatistics { least, greatest, .. } =
        pieces.into_iter().reduce(ColumnStatistics::merged)?;
    Some(Predicate::Range(0, Bound::Included(least?), Bound::Included(greatest?)))
}

fn summary(keys: &ArrayRef) -> Predicate {
    let listed = || (0..keys.len()).map(|row| Scalar::at(keys, row)).collect::<Option<_>>();
    let known = match keys.len() {
        0 => Some(Predicate::FALSE),
        // As keys, NaNs are equal, and no predicate lets one through.
        _ if keys.data_type().is_floating() => None,
        1..=MAX_LISTED_KEYS => listed().map(|values| Predicate::one_of(0, values)),
        _ => range(keys),
    };
    known.unwrap_or(Predicate::IsNotNull(0))
}

fn bloom(keys: &ArrayRef) -> Members {
    let mut words = vec![0; (keys.len() / BLOOM_KEYS_PER_WORD).max(64).next_power_of_two()];
    for hash in partition_hashes(&[keys.clone().into()], keys.len()) {
        let (word, mask) = bloom_place(hash, words.len());
        words[word] |= mask;
    }
    Members::Bloom(words)
}

/// A key's word, and its bits there.
#[inline(always)]
fn bloom_place(hash: u64, words: usize) -> (usize, u64) {
    let mask = 1 << (hash & 63) | 1 << (hash >> 6 & 63) | 1 << (hash >> 12 & 63);
    ((hash >> 18) as usize & (words - 1), mask)
}
