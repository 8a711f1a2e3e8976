//! Finds the rows of the built side that have a key.

use std::ops::Range;

use arrow_buffer::NullBuffer;

use super::ranks::Ranks;
use crate::data::{Batch, Column, Rows, Schema};
use crate::keys::{KeyTable, PackedKeys, Packer};
use crate::simd::Simd;
use crate::{Result, scheduler};

/// A hash table is built by several threads once it has this many rows for each.
const SHARD_ROWS: usize = 16 * 1024;
const MAX_SHARDS: usize = 16;
const PREFETCH_DISTANCE: usize = 16;

/// Gives each distinct key a number, from zero up.
enum Numbering {
    Ranked(Ranks),
    Hashed(Shards),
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
    packer: Packer,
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
    hashes: Vec<u64>,
}

impl JoinIndex {
    /// Without `needs_rows`, the index can only say whether a key is there.
    pub(super) fn build(
        table: &Batch,
        schema: &Schema,
        keys: &[usize],
        needs_rows: bool,
    ) -> Result<JoinIndex> {
        let mut packer = Packer::new(keys.iter().map(|&key| (schema[key].data_type(), false)));
        let (columns, len, rows) = keys_without_nulls(table, keys);
        let mut packed = PackedKeys::default();
        packer.pack(&columns, len, &mut packed);
        let ranked = (packed.width() == 1).then(|| rank(packed.word(0), needs_rows)).flatten();
        let (numbering, numbers, distinct) = match ranked {
            Some((ranks, numbers)) => {
                let distinct = ranks.len();
                (Numbering::Ranked(ranks), numbers, distinct)
            }
            None => {
                let (shards, numbers) = Shards::build(&packed)?;
                let distinct = shards.len();
                (Numbering::Hashed(shards), numbers, distinct)
            }
        };
        let rows =
            if needs_rows { RowsByKey::new(&numbers, distinct, rows) } else { RowsByKey::Same };
        Ok(JoinIndex { packer, numbering, rows })
    }

    pub(super) fn look_up(&self, batch: &Batch, keys: &[usize], scratch: &mut Scratch) -> Hits {
        let (columns, len, rows) = keys_without_nulls(batch, keys);
        self.packer.pack_for_lookup(&columns, len, &mut scratch.packed);
        let mut hits = match &self.numbering {
            Numbering::Ranked(ranks) => Simd::current().with(
                (ranks, scratch.packed.word(0)),
                #[inline(always)]
                |(ranks, values)| {
                    Hits::collect(
                        values.len(),
                        (0..).zip(values).map(|(row, &value)| (row, ranks.find(value))),
                    )
                },
            ),
            Numbering::Hashed(shards) => shards.look_up(scratch),
        };
        if let Some(rows) = rows {
            hits.rows.iter_mut().for_each(|row| *row = rows[*row as usize]);
        }
        hits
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
        &rows
            [Range { start: starts[key as usize] as usize, end: starts[key as usize + 1] as usize }]
    }
}

fn rank(keys: &[u64], needs_numbers: bool) -> Option<(Ranks, Vec<u32>)> {
    Simd::current().with(
        keys,
        #[inline(always)]
        |keys| {
            let ranks = Ranks::of(keys)?;
            let mut numbers = vec![0; if needs_numbers { keys.len() } else { 0 }];
            for (number, &key) in numbers.iter_mut().zip(keys) {
                *number = ranks.find(key).1;
            }
            Some((ranks, numbers))
        },
    )
}

/// The key columns at the rows where none is null, how many those are, and which if not all.
fn keys_without_nulls(batch: &Batch, keys: &[usize]) -> (Vec<Column>, usize, Option<Rows>) {
    let mut columns: Vec<Column> = keys.iter().map(|&key| batch.column(key).clone()).collect();
    let mut nulls = None;
    for column in columns.iter_mut().filter(|column| column.array.null_count() > 0) {
        *column = column.dense().into();
        nulls = NullBuffer::union(nulls.as_ref(), column.array.nulls());
    }
    let Some(nulls) = nulls.filter(|nulls| nulls.null_count() > 0) else {
        return (columns, batch.len, None);
    };
    let rows: Rows = nulls.valid_indices().map(|row| row as u32).collect();
    let keys =
        Batch { columns: columns.into_iter().map(Some).collect(), len: batch.len }.select(&rows);
    (keys.columns.into_iter().flatten().collect(), rows.len(), Some(rows))
}

impl Hits {
    /// Keeps the lookups that succeeded, without branching on them.
    #[inline(always)]
    fn collect(most: usize, lookups: impl Iterator<Item = (u32, (bool, u32))>) -> Hits {
        let (mut rows, mut keys, mut len) = (vec![0; most], vec![0; most], 0);
        for (row, (found, key)) in lookups {
            (rows[len], keys[len]) = (row, key);
            len += usize::from(found);
        }
        rows.truncate(len);
        keys.truncate(len);
        Hits { rows, keys }
    }
}

impl RowsByKey {
    /// `numbers` are the keys of `rows`, or of every row.
    fn new(numbers: &[u32], distinct: usize, rows: Option<Rows>) -> RowsByKey {
        let row_at = |at: usize| rows.as_ref().map_or(at as u32, |rows| rows[at]);
        if distinct == numbers.len() {
            if rows.is_none() && numbers.is_sorted() {
                return RowsByKey::Same;
            }
            let mut by_key = vec![0; distinct];
            numbers
                .iter()
                .enumerate()
                .for_each(|(at, &number)| by_key[number as usize] = row_at(at));
            return RowsByKey::One(by_key);
        }
        let mut starts = vec![0u32; distinct + 1];
        numbers.iter().for_each(|&number| starts[number as usize] += 1);
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        // Filling each key's run from its end leaves `starts` at the runs' starts.
        let mut by_key = vec![0; numbers.len()];
        for (at, &number) in numbers.iter().enumerate().rev() {
            starts[number as usize] -= 1;
            by_key[starts[number as usize] as usize] = row_at(at);
        }
        RowsByKey::Many { starts, rows: by_key }
    }
}

/// Hash tables that each hold the keys with certain low hash bits, behind a Bloom filter.
///
/// How many there are depends on the threads. That changes the keys' numbers, which no result shows.
struct Shards {
    /// Each table, and the number of its first key.
    tables: Vec<(KeyTable, u32)>,
    filter: Vec<u64>,
}

impl Shards {
    /// Also gives the number of each row's key.
    fn build(keys: &PackedKeys) -> Result<(Shards, Vec<u32>)> {
        let mut hashes = Vec::new();
        keys.hash_into(&mut hashes);
        let count = scheduler::threads()
            .min(keys.len / SHARD_ROWS)
            .clamp(1, MAX_SHARDS)
            .next_power_of_two();
        let built = scheduler::map(0..count, |shard| {
            let flags: Vec<bool> =
                hashes.iter().map(|&hash| hash as usize & (count - 1) == shard).collect();
            let rows = Simd::current().positions(&flags);
            let mut table = KeyTable::with_capacity(keys.width(), rows.len());
            let mut numbers = Vec::with_capacity(rows.len());
            table.insert_all(
                keys,
                &hashes,
                rows.iter().map(|&row| row as usize),
                |_, number, _| numbers.push(number),
            );
            Ok((table, rows, numbers))
        })?;
        let mut shards = Shards { tables: Vec::new(), filter: Vec::new() };
        let mut numbers = vec![0; keys.len];
        for (table, rows, local_numbers) in built {
            let first = shards.len() as u32;
            rows.iter()
                .zip(local_numbers)
                .for_each(|(&row, local)| numbers[row as usize] = first + local);
            shards.tables.push((table, first));
        }
        shards.filter = vec![0; (shards.len() / 4).next_power_of_two()];
        for &hash in &hashes {
            let (word, bits) = shards.filter_bits(hash);
            shards.filter[word] |= bits;
        }
        Ok((shards, numbers))
    }

    fn len(&self) -> usize {
        self.tables.last().map_or(0, |(table, first)| *first as usize + table.len())
    }

    #[inline(always)]
    fn filter_bits(&self, hash: u64) -> (usize, u64) {
        (
            (hash >> 16) as usize & (self.filter.len() - 1),
            1 << (hash >> 4 & 63) | 1 << (hash >> 10 & 63),
        )
    }

    #[inline(always)]
    fn table(&self, hash: u64) -> &(KeyTable, u32) {
        &self.tables[hash as usize & (self.tables.len() - 1)]
    }

    fn look_up(&self, Scratch { packed, hashes }: &mut Scratch) -> Hits {
        packed.hash_into(hashes);
        let may_be_present = |&hash: &u64| {
            let (word, bits) = self.filter_bits(hash);
            self.filter[word] & bits == bits
        };
        let candidates =
            Simd::current().positions(&hashes.iter().map(may_be_present).collect::<Vec<_>>());
        let find = |(at, &row): (usize, &u32)| {
            if let Some(&ahead) = candidates.get(at + PREFETCH_DISTANCE) {
                self.table(hashes[ahead as usize]).0.prefetch(hashes[ahead as usize]);
            }
            let hash = hashes[row as usize];
            let (table, first) = self.table(hash);
            (
                row,
                table
                    .find(packed, hash, row as usize)
                    .map_or((false, 0), |local| (true, first + local)),
            )
        };
        Hits::collect(candidates.len(), candidates.iter().enumerate().map(find))
    }
}
