//! Finds the rows of the built side that have a key.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::NullBuffer;

use super::hashed::HashedKeys;
use super::ranks::Ranks;
use crate::Result;
use crate::data::{Batch, Column, Rows, large_vec, large_zeroed};
use crate::keys::{Lookups, PackedKeys, all_integer_ordinals, is_integers};
use crate::simd::Simd;

/// One column of a composite key turns rows away first, if it has at most this share of its range.
const MAX_SIEVE_DENSITY: f64 = 0.5;
/// A dictionary up to this long is looked up whole, once for each partition.
const MAX_DICTIONARY: usize = 1 << 16;
const NO_KEY: u32 = u32::MAX;

/// Gives each distinct key a number, from zero up.
enum Numbering {
    Ranked(Ranks),
    /// `sieve` is a key column's place, and its values.
    Hashed {
        hashed: HashedKeys,
        sieve: Option<(usize, Ranks)>,
    },
}

/// The rows of each numbered key, in order.
enum RowsByKey {
    /// Key number `n` is row `n`.
    Same,
    One(Vec<u32>),
    Many {
        starts: Vec<u32>,
        rows: Vec<u32>,
    },
}

pub(super) struct JoinIndex {
    numbering: Numbering,
    rows: RowsByKey,
}

/// The rows of a probing batch whose keys are in the index, and those keys' numbers.
pub(super) struct Hits {
    pub(super) rows: Vec<u32>,
    pub(super) keys: Vec<u32>,
}

/// Memory that one partition's lookups reuse.
#[derive(Default)]
pub(super) struct Scratch {
    packed: PackedKeys,
    words: Vec<u64>,
    lookups: Lookups,
    /// The latest dictionary, and the number of each of its values.
    dictionary: Option<(ArrayRef, Vec<u32>)>,
}

/// The key columns at some of a batch's rows.
struct Keys {
    columns: Vec<Column>,
    len: usize,
    /// Which rows of the batch they are, if not all.
    rows: Option<Rows>,
}

impl Keys {
    /// The rows where no key is null.
    fn of(batch: &Batch, positions: &[usize]) -> Keys {
        let mut columns: Vec<Column> =
            positions.iter().map(|&key| batch.column(key).clone()).collect();
        let mut nulls = None;
        for column in columns.iter_mut().filter(|column| column.array.null_count() > 0) {
            *column = column.dense().into();
            nulls = NullBuffer::union(nulls.as_ref(), column.array.nulls());
        }
        let mut keys = Keys { columns, len: batch.len, rows: None };
        if let Some(nulls) = nulls.filter(|nulls| nulls.null_count() > 0) {
            keys = keys.select(nulls.valid_indices().map(|row| row as u32).collect());
            keys.columns.iter_mut().for_each(|column| *column = column.dense().into());
        }
        keys
    }

    fn select(self, kept: Rows) -> Keys {
        let columns = self.columns.iter().map(|column| column.select(&kept)).collect();
        let rows = self.rows.map_or_else(
            || kept.clone(),
            |rows| kept.iter().map(|&at| rows[at as usize]).collect(),
        );
        Keys { columns, len: kept.len(), rows: Some(rows) }
    }

    /// The ranks of a column of integers that lie close together, and each row's ordinal.
    fn ranks_of(&self, column: usize) -> Result<Option<(Ranks, Vec<u64>)>> {
        let Some(ordinals) = all_integer_ordinals(&self.columns[column], self.len)? else {
            return Ok(None);
        };
        Ok(Ranks::of(&ordinals)?.map(|ranks| (ranks, ordinals)))
    }
}

impl JoinIndex {
    /// Without `needs_rows`, the index can only say whether a key is there.
    pub(super) fn build(table: &Batch, positions: &[usize], needs_rows: bool) -> Result<JoinIndex> {
        let keys = Keys::of(table, positions);
        let mut sieves = Vec::new();
        for column in 0..positions.len() {
            let Some((ranks, ordinals)) = keys.ranks_of(column)? else { continue };
            if positions.len() == 1 {
                let rows = match needs_rows {
                    true => RowsByKey::new(&ranks.ranks(&ordinals)?, ranks.len(), keys.rows),
                    false => RowsByKey::Same,
                };
                return Ok(JoinIndex { numbering: Numbering::Ranked(ranks), rows });
            }
            let turns_many_away =
                ranks.density() <= MAX_SIEVE_DENSITY && ranks.len() > keys.len / 64;
            sieves.extend(turns_many_away.then_some((column, ranks)));
        }
        let sieve = sieves.into_iter().min_by(|(_, a), (_, b)| a.density().total_cmp(&b.density()));
        let (hashed, numbers) = HashedKeys::build(&keys.columns, keys.len)?;
        let rows = if needs_rows {
            RowsByKey::new(&numbers, hashed.len(), keys.rows)
        } else {
            RowsByKey::Same
        };
        Ok(JoinIndex { numbering: Numbering::Hashed { hashed, sieve }, rows })
    }

    pub(super) fn look_up(
        &self,
        batch: &Batch,
        positions: &[usize],
        scratch: &mut Scratch,
    ) -> Hits {
        let (hashed, sieve) = match &self.numbering {
            Numbering::Ranked(ranks) => {
                let mut hits =
                    ranks.select(batch.column(positions[0]), batch.len, &mut scratch.lookups);
                ranks.rank(&mut hits.keys);
                return hits;
            }
            Numbering::Hashed { hashed, sieve } => (hashed, sieve),
        };
        let mut keys = Keys::of(batch, positions);
        if let Some((column, ranks)) = sieve
            && is_integers(&keys.columns[*column])
        {
            let hits = ranks.select(&keys.columns[*column], keys.len, &mut scratch.lookups);
            keys = keys.select(hits.rows.into());
        }
        let mut hits = look_up_hashed(hashed, &keys, scratch);
        if let Some(rows) = keys.rows {
            hits.rows.iter_mut().for_each(|row| *row = rows[*row as usize]);
        }
        hits
    }

    pub(super) fn key_count(&self) -> usize {
        match &self.numbering {
            Numbering::Ranked(ranks) => ranks.len(),
            Numbering::Hashed { hashed, .. } => hashed.len(),
        }
    }

    /// Whether some key has more rows than this.
    pub(super) fn has_key_with_more(&self, rows: usize) -> bool {
        let RowsByKey::Many { starts, .. } = &self.rows else { return false };
        starts.windows(2).any(|ends| (ends[1] - ends[0]) as usize > rows)
    }

    pub(super) fn has_repeated_keys(&self) -> bool {
        matches!(self.rows, RowsByKey::Many { .. })
    }

    /// Turns key numbers into rows, where no key is repeated.
    pub(super) fn only_rows(&self, mut keys: Vec<u32>) -> Vec<u32> {
        if let RowsByKey::One(rows) = &self.rows {
            keys.iter_mut().for_each(|key| *key = rows[*key as usize]);
        }
        keys
    }

    /// The rows of a key, where some are repeated.
    #[inline]
    pub(super) fn rows_of(&self, key: u32) -> &[u32] {
        let RowsByKey::Many { starts, rows } = &self.rows else {
            unreachable!("no key is repeated")
        };
        &rows[starts[key as usize] as usize..starts[key as usize + 1] as usize]
    }
}

fn look_up_hashed(hashed: &HashedKeys, keys: &Keys, scratch: &mut Scratch) -> Hits {
    let Scratch { packed, words, dictionary, .. } = scratch;
    let mut look_up = |columns: &[Column], len: usize| hashed.look_up(columns, len, packed, words);
    let [Column { array, rows: Some(codes), is_coded: true }] = keys.columns.as_slice() else {
        return look_up(&keys.columns, keys.len);
    };
    if array.len() > MAX_DICTIONARY.min(keys.len * 8) {
        return look_up(&keys.columns, keys.len);
    }
    dictionary.take_if(|(known, _)| !Arc::ptr_eq(known, array));
    let (_, numbers) = dictionary.get_or_insert_with(|| {
        let (hits, mut numbers) =
            (look_up(&[array.clone().into()], array.len()), vec![NO_KEY; array.len()]);
        hits.rows.iter().zip(hits.keys).for_each(|(&value, key)| numbers[value as usize] = key);
        (array.clone(), numbers)
    });
    let found: Vec<bool> = codes.iter().map(|&code| numbers[code as usize] != NO_KEY).collect();
    let rows = Simd::current().selection_vector(&found);
    Hits { keys: rows.iter().map(|&row| numbers[codes[row as usize] as usize]).collect(), rows }
}

impl RowsByKey {
    /// `numbers` are the keys of `rows`, or of every row.
    fn new(numbers: &[u32], distinct: usize, rows: Option<Rows>) -> RowsByKey {
        let row_at = |at: usize| rows.as_ref().map_or(at as u32, |rows| rows[at]);
        if distinct == numbers.len() {
            if rows.is_none() && numbers.is_sorted() {
                return RowsByKey::Same;
            }
            let mut by_key = large_zeroed(distinct);
            numbers
                .iter()
                .enumerate()
                .for_each(|(at, &number)| by_key[number as usize] = row_at(at));
            return RowsByKey::One(by_key);
        }
        let mut starts: Vec<u32> = large_zeroed(distinct + 1);
        // Rows in the order of their keys, as a table's own key often has them, stay where they are.
        if numbers.is_sorted() {
            (1..).zip(numbers).for_each(|(end, &number)| starts[number as usize + 1] = end);
            let mut by_key = large_vec(numbers.len());
            by_key.extend((0..numbers.len()).map(row_at));
            return RowsByKey::Many { starts, rows: by_key };
        }
        numbers.iter().for_each(|&number| starts[number as usize] += 1);
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        // Filling each key's run from its end leaves `starts` at the runs' starts.
        let mut by_key = large_zeroed(numbers.len());
        for (at, &number) in numbers.iter().enumerate().rev() {
            starts[number as usize] -= 1;
            by_key[starts[number as usize] as usize] = row_at(at);
        }
        RowsByKey::Many { starts, rows: by_key }
    }
}
