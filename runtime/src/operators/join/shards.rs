//! Numbers a join's keys by hashing, when they cannot be ranked.

use super::index::Hits;
use crate::data::large_zeroed;
use crate::keys::{KeyTable, PackedKeys};
use crate::simd::Simd;
use crate::{Result, scheduler};

/// A hash table is built by several threads once it has this many rows for each.
const SHARD_ROWS: usize = 16 * 1024;
const MAX_SHARDS: usize = 16;
const PREFETCH_DISTANCE: usize = 16;

/// Hash tables that each hold the keys with certain low hash bits, behind a Bloom filter.
///
/// How many there are depends on the threads. That changes the keys' numbers, which no result shows.
pub(super) struct Shards {
    /// Each table, and the number of its first key.
    tables: Vec<(KeyTable, u32)>,
    filter: Vec<u64>,
}

impl Shards {
    /// Also gives the number of each row's key.
    pub(super) fn build(keys: &PackedKeys) -> Result<(Shards, Vec<u32>)> {
        let mut hashes = Vec::new();
        keys.hash_into(&mut hashes);
        let count = scheduler::threads()
            .min(keys.len / SHARD_ROWS)
            .clamp(1, MAX_SHARDS)
            .next_power_of_two();
        let built = scheduler::map(0..count, |shard| {
            let flags: Vec<bool> =
                hashes.iter().map(|&hash| hash as usize & (count - 1) == shard).collect();
            let rows = Simd::current().selection_vector(&flags);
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
        let mut numbers = large_zeroed(keys.len);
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

    pub(super) fn len(&self) -> usize {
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

    pub(super) fn look_up(&self, keys: &PackedKeys, hashes: &mut Vec<u64>) -> Hits {
        keys.hash_into(hashes);
        let may_be_present = |&hash: &u64| {
            let (word, bits) = self.filter_bits(hash);
            self.filter[word] & bits == bits
        };
        let candidates = Simd::current()
            .selection_vector(&hashes.iter().map(may_be_present).collect::<Vec<_>>());
        let mut hits = Hits {
            rows: Vec::with_capacity(candidates.len()),
            keys: Vec::with_capacity(candidates.len()),
        };
        for (at, &row) in candidates.iter().enumerate() {
            if let Some(&ahead) = candidates.get(at + PREFETCH_DISTANCE) {
                self.table(hashes[ahead as usize]).0.prefetch(hashes[ahead as usize]);
            }
            let hash = hashes[row as usize];
            let (table, first) = self.table(hash);
            if let Some(local) = table.find(keys, hash, row as usize) {
                hits.rows.push(row);
                hits.keys.push(first + local);
            }
        }
        hits
    }
}
