//! Numbers the distinct long strings of a key, so that a table can hold the number instead.

use hashbrown::HashTable;

use super::hash::hash_bytes;

#[derive(Default)]
pub(super) struct Interner {
    /// Each string's hash and its range in `bytes`. Where it starts is also its number.
    known: HashTable<(u64, usize, usize)>,
    bytes: Vec<u8>,
}

impl Interner {
    /// The number of a string that is not empty, which is given one if it is new.
    #[inline]
    pub(super) fn intern(&mut self, string: &[u8]) -> u64 {
        let hash = hash_bytes(string);
        self.find_hashed(string, hash).unwrap_or_else(|| {
            let start = self.bytes.len();
            self.bytes.extend_from_slice(string);
            self.known.insert_unique(hash, (hash, start, self.bytes.len()), |entry| entry.0);
            start as u64
        })
    }

    #[inline]
    pub(super) fn find(&self, string: &[u8]) -> Option<u64> {
        self.find_hashed(string, hash_bytes(string))
    }

    #[inline]
    fn find_hashed(&self, string: &[u8], hash: u64) -> Option<u64> {
        let same = |&(_, start, end): &(u64, usize, usize)| &self.bytes[start..end] == string;
        self.known.find(hash, same).map(|&(_, start, _)| start as u64)
    }
}
