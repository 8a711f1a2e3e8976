//! A hash table that numbers packed keys in the order that it first sees them.

use super::packer::{PackedKeys, hash_word};
use crate::data::large_zeroed;
use crate::simd::prefetch;

/// A table with more bytes than this misses the cache often enough for prefetching to pay.
const PREFETCH_BYTES: usize = 256 * 1024;
const PREFETCH_DISTANCE: usize = 16;
/// A table of fewer slots fits in cache however empty it is, so it is kept empty enough that few
/// lookups take a second, mispredicted step. A larger one fills to half.
const SPARSE_SLOTS: usize = 8192;
const SPARSE_SLOTS_PER_KEY: usize = 16;

/// Open addressing with linear probing. A slot is the key's words and then its number plus one, so
/// a lookup touches one cache line, and a slot of zeros is empty.
pub(crate) struct KeyTable {
    slots: Vec<u64>,
    width: usize,
    /// There are `2^bits` slots.
    bits: u32,
    len: usize,
    /// How many keys it takes before it grows.
    room: usize,
}

/// Runs `$body` with `$known` as a constant for the usual widths, so that its loops unroll.
macro_rules! with_width {
    ($width:expr, |$known:ident| $body:expr) => {
        with_width!($width, |$known| $body, 1 2 3 4 5)
    };
    ($width:expr, |$known:ident| $body:expr, $($usual:literal)*) => {
        match $width {
            $($usual => { let $known = $usual; $body })*
            $known => $body,
        }
    };
}

impl KeyTable {
    pub(crate) fn with_capacity(width: usize, keys: usize) -> KeyTable {
        let slots = (keys * 2)
            .max((keys * SPARSE_SLOTS_PER_KEY).min(SPARSE_SLOTS))
            .next_power_of_two()
            .max(64);
        let room = if slots < SPARSE_SLOTS { slots / SPARSE_SLOTS_PER_KEY } else { slots / 2 };
        KeyTable {
            slots: large_zeroed(slots * (width + 1)),
            width,
            bits: slots.ilog2(),
            len: 0,
            room,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Calls `found` with each of `rows`, its key's number, and whether the key is new.
    #[inline(always)]
    pub(crate) fn insert_all(
        &mut self,
        keys: &PackedKeys,
        hashes: &[u64],
        rows: impl Iterator<Item = usize> + Clone,
        mut found: impl FnMut(usize, u32, bool),
    ) {
        with_width!(self.width, |width| {
            let mut ahead = rows.clone().skip(PREFETCH_DISTANCE);
            for row in rows {
                if size_of_val(self.slots.as_slice()) > PREFETCH_BYTES
                    && let Some(next) = ahead.next()
                {
                    self.prefetch(hashes[next]);
                }
                let key = |word: usize| keys.words[word * keys.len + row];
                match self.search(width, hashes[row], key) {
                    Ok(number) => found(row, number, false),
                    Err(empty) => found(row, self.fill(width, empty, key), true),
                }
            }
        });
    }

    /// The number of one row's key, if the table has it.
    #[inline(always)]
    pub(crate) fn find(&self, keys: &PackedKeys, hash: u64, row: usize) -> Option<u32> {
        let key = |word: usize| keys.words[word * keys.len + row];
        with_width!(self.width, |width| self.search(width, hash, key), 1 2).ok()
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, hash: u64) {
        prefetch(self.slots.as_ptr().wrapping_add(self.home(hash) * (self.width + 1)));
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (hash >> (64 - self.bits)) as usize
    }

    /// The key's number, or else where the empty slot that it belongs in starts.
    #[inline(always)]
    fn search(&self, width: usize, hash: u64, key: impl Fn(usize) -> u64) -> Result<u32, usize> {
        let mut start = self.home(hash) * (width + 1);
        loop {
            let slot = &self.slots[start..=start + width];
            if slot[width] == 0 {
                return Err(start);
            }
            if (0..width).fold(0, |differs, word| differs | (slot[word] ^ key(word))) == 0 {
                return Ok(slot[width] as u32 - 1);
            }
            start += width + 1;
            if start == self.slots.len() {
                start = 0;
            }
        }
    }

    #[inline(always)]
    fn fill(&mut self, width: usize, start: usize, key: impl Fn(usize) -> u64) -> u32 {
        self.len += 1;
        let slot = &mut self.slots[start..=start + width];
        (0..width).for_each(|word| slot[word] = key(word));
        slot[width] = self.len as u64;
        if self.len > self.room {
            self.reserve(self.len * 2 - 2);
        }
        self.len as u32 - 1
    }

    /// The most that a key takes of a large table.
    pub(super) fn key_bytes(&self) -> usize {
        4 * (self.width + 1) * size_of::<u64>()
    }

    #[cold]
    pub(super) fn reserve(&mut self, keys: usize) {
        if keys <= self.room && self.len <= self.room {
            return;
        }
        assert!(self.len < u32::MAX as usize / 2, "one partition has more than 2^31 distinct keys");
        let mut grown = KeyTable::with_capacity(self.width, keys);
        with_width!(self.width, |width| {
            for slot in self.slots.chunks_exact(width + 1).filter(|slot| slot[width] != 0) {
                let hash = slot[..width].iter().fold(0, |hash, &word| hash_word(hash, word));
                let start =
                    grown.search(width, hash, |word| slot[word]).expect_err("keys are distinct");
                grown.slots[start..=start + width].copy_from_slice(slot);
            }
        });
        *self = KeyTable { len: self.len, ..grown };
    }
}
