//! Numbers a join's keys by hashing, when they cannot be ranked.

use super::index::Hits;
use crate::data::large_zeroed;
use crate::keys::{KeyTable, PackedKeys};
use crate::simd::Simd;
use crate::{Result, scheduler};

/// A hash table is built by several threads once it has this many rows for each.
const SHARD_ROWS: usize = 16 * 1024;
const MAX_SHARDS: usize = 32;
const PREFETCH_DISTANCE: usize = 24;
const SAMPLED_ROWS: usize = 32;

/// Hash tables that each hold the keys with certain low hash bits, behind a Bloom filter.
///
/// How many there are depends on the threads. That changes the keys' numbers, which no result shows.
pub(super) struct Shards {
    /// Each table, and the number of its first key.
    tables: Vec<(KeyTable, u32)>,
    /// As many words for each table.
    filter: Vec<u64>,
    words_per_table: usize,
}

impl Shards {
    /// Also gives the number of each row's key.
    pub(super) fn build(keys: &PackedKeys) -> Result<(Shards, Vec<u32>)> {
        let mut hashes = large_zeroed(keys.len);
        scheduler::for_pieces(&mut hashes, &|start, hashes| keys.hash_from(start, hashes))?;
        let count = scheduler::threads()
            .min(keys.len / SHARD_ROWS)
            .clamp(1, MAX_SHARDS)
            .next_power_of_two();
        let shard_of = |hash: u64| hash as usize & (count - 1);
        let built = scheduler::map(0..count, |shard| {
            let flags: Vec<bool> = hashes.iter().map(|&hash| shard_of(hash) == shard).collect();
            let rows = Simd::current().selection_vector(&flags);
            let mut table = KeyTable::with_capacity(keys.width(), rows.len());
            let mut numbers = Vec::with_capacity(rows.len());
            let own = rows.iter().map(|&row| row as usize);
            table.insert_all(keys, &hashes, own, |_, number, _| numbers.push(number));
            Ok((table, (rows, numbers)))
        })?;
        let (built, numbered): (Vec<KeyTable>, Vec<_>) = built.into_iter().unzip();
        let (mut tables, mut len) = (Vec::new(), 0);
        for table in built {
            len += table.len();
            let first = len - table.len();
            tables.push((table, first as u32));
        }
        let words_per_table = (len / 4 / count).next_power_of_two();
        let mut filter = large_zeroed(words_per_table * count);
        scheduler::map(filter.chunks_mut(words_per_table).zip(&numbered), |(words, (rows, _))| {
            for &row in rows {
                let (word, bits) = filter_bits(hashes[row as usize], words_per_table);
                words[word] |= bits;
            }
            Ok(())
        })?;
        let mut numbers = large_zeroed(keys.len);
        scheduler::for_pieces(&mut numbers, &|start, numbers| {
            for ((rows, own), (_, first)) in numbered.iter().zip(&tables) {
                let [from, to] = [start, start + numbers.len()]
                    .map(|end| rows.partition_point(|&row| (row as usize) < end));
                (from..to).for_each(|at| numbers[rows[at] as usize - start] = first + own[at]);
            }
        })?;
        Ok((Shards { tables, filter, words_per_table }, numbers))
    }

    pub(super) fn len(&self) -> usize {
        self.tables.last().map_or(0, |(table, first)| *first as usize + table.len())
    }

    #[inline(always)]
    fn shard_of(&self, hash: u64) -> usize {
        hash as usize & (self.tables.len() - 1)
    }

    #[inline(always)]
    fn table(&self, hash: u64) -> &(KeyTable, u32) {
        &self.tables[self.shard_of(hash)]
    }

    pub(super) fn look_up(&self, keys: &PackedKeys, hashes: &mut Vec<u64>) -> Hits {
        keys.hash_into(hashes);
        let may_be_present = |&hash: &u64| {
            let (word, bits) = filter_bits(hash, self.words_per_table);
            self.filter[self.shard_of(hash) * self.words_per_table + word] & bits == bits
        };
        // Where most keys pass, the filter only adds a cache miss to each.
        let sampled = hashes.iter().step_by(hashes.len() / SAMPLED_ROWS + 1);
        let candidates = match 3 * sampled.clone().filter(|hash| may_be_present(hash)).count()
            > 2 * sampled.len()
        {
            true => (0..hashes.len() as u32).collect(),
            false => Simd::current()
                .selection_vector(&hashes.iter().map(may_be_present).collect::<Vec<_>>()),
        };
        let (mut numbers, mut untold, mut count) =
            (vec![0; candidates.len()], vec![0; candidates.len()], 0);
        for (at, (&row, number)) in candidates.iter().zip(&mut numbers).enumerate() {
            if let Some(&ahead) = candidates.get(at + PREFETCH_DISTANCE) {
                self.table(hashes[ahead as usize]).0.prefetch(hashes[ahead as usize]);
            }
            let hash = hashes[row as usize];
            let (table, first) = self.table(hash);
            let (local, is_told) = table.find_at_home(keys, hash, row as usize);
            (*number, untold[count]) = (local.saturating_add(*first), at as u32);
            count += usize::from(!is_told);
        }
        for at in untold[..count].iter().map(|&at| at as usize) {
            let (row, hash) = (candidates[at] as usize, hashes[candidates[at] as usize]);
            let (table, first) = self.table(hash);
            numbers[at] = table.find(keys, hash, row).map_or(u32::MAX, |local| first + local);
        }
        let simd = Simd::current();
        let found =
            simd.selection_vector(&numbers.iter().map(|&it| it != u32::MAX).collect::<Vec<_>>());
        Hits { rows: simd.gather(&candidates, &found), keys: simd.gather(&numbers, &found) }
    }
}

/// A key's word among so many of the Bloom filter, and its bits there.
#[inline(always)]
fn filter_bits(hash: u64, words: usize) -> (usize, u64) {
    ((hash >> 17) as usize & (words - 1), 1 << (hash >> 5 & 63) | 1 << (hash >> 11 & 63))
}
