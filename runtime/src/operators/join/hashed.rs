//! Numbers a join's keys of any type, and finds the numbers of the other side's.

use super::index::Hits;
use super::shards::Shards;
use crate::data::{BATCH_ROWS, Batch, Column};
use crate::keys::{LongStrings, PackedKeys, Packer};
use crate::{Result, scheduler};

pub(super) struct HashedKeys {
    packer: Packer,
    /// Seeds the hashes that stand for long strings.
    seed: u64,
    shards: Shards,
    long_strings: LongStrings,
}

impl HashedKeys {
    /// Also gives the number of each row's key. No key may be null.
    pub(super) fn build(keys: &[Column], len: usize) -> Result<(HashedKeys, Vec<u32>)> {
        let packer = Packer::new(keys.iter().map(|key| (key.array.data_type(), false)));
        let mut seed = 0;
        loop {
            let packed = packer.pack_all_hashed(keys, len, seed)?;
            let (shards, numbers) = Shards::build(&packed)?;
            let long_strings = LongStrings::of(keys, &numbers, shards.len());
            if shards.len() == len || are_told_apart(&long_strings, keys, &numbers)? {
                return Ok((HashedKeys { packer, seed, shards, long_strings }, numbers));
            }
            seed += 1;
        }
    }

    pub(super) fn len(&self) -> usize {
        self.shards.len()
    }

    /// `packed` and `hashes` are room to work in.
    pub(super) fn look_up(
        &self,
        keys: &[Column],
        len: usize,
        packed: &mut PackedKeys,
        hashes: &mut Vec<u64>,
    ) -> Hits {
        self.packer.pack_hashed(keys, len, self.seed, packed);
        let mut hits = self.shards.look_up(packed, hashes);
        if !self.long_strings.is_empty() {
            let confirmed = self.long_strings.confirm(keys, &hits.rows, &hits.keys);
            if confirmed.contains(&false) {
                for found in [&mut hits.rows, &mut hits.keys] {
                    let mut confirmed = confirmed.iter();
                    found.retain(|_| confirmed.next() == Some(&true));
                }
            }
        }
        hits
    }
}

/// Whether no two different strings have been given one number by the same hash.
fn are_told_apart(long_strings: &LongStrings, keys: &[Column], numbers: &[u32]) -> Result<bool> {
    if long_strings.is_empty() {
        return Ok(true);
    }
    let keys = Batch { columns: keys.iter().cloned().map(Some).collect(), len: numbers.len() };
    let pieces = keys.split().zip(numbers.chunks(BATCH_ROWS));
    let confirmed = scheduler::map(pieces, |(keys, numbers)| {
        let rows: Vec<u32> = (0..keys.len as u32).collect();
        let keys: Vec<Column> = keys.columns.into_iter().flatten().collect();
        Ok(!long_strings.confirm(&keys, &rows, numbers).contains(&false))
    })?;
    Ok(!confirmed.contains(&false))
}
