//! A hash table that numbers packed keys in the order that it first sees them.

use super::packer::{PackedKeys, hash_word};
use crate::data::large_zeroed;
use crate::simd::{Simd, prefetch};

/// A table with more bytes than this misses the cache often enough for prefetching to pay.
const PREFETCH_BYTES: usize = 256 * 1024;
const PREFETCH_DISTANCE: usize = 16;
/// Room is made for so many keys at a time, where many are new.
pub(super) const RUN: usize = 512;
/// A table of fewer slots fits in cache however empty it is, so it is kept empty enough that few
/// lookups take a second, mispredicted step. A larger one fills to half.
const SPARSE_SLOTS: usize = 8192;
const SPARSE_SLOTS_PER_KEY: usize = 16;

/// Open addressing with linear probing. A slot is the key's words and then its number plus one, so
/// a lookup touches one cache line, and a slot of zeros is empty. Most slots are, so in the place of
/// a wide key they have its hash.
pub(crate) struct KeyTable {
    slots: Vec<u64>,
    /// How many words a slot has before its number.
    width: usize,
    wide: Option<WideKeys>,
    /// There are `2^bits` slots.
    bits: u32,
    len: usize,
    /// How many keys it takes before it grows.
    room: usize,
}

/// Keys of more words than this are kept beside the slots.
const MAX_WORDS_IN_SLOT: usize = 12;
/// A cache line has one word of this many rows' packed keys.
const ROWS_PER_LINE: usize = 8;

/// The keys of a table, one after another by their numbers.
struct WideKeys {
    width: usize,
    words: Vec<u64>,
}

impl WideKeys {
    fn key(&self, number: u32) -> &[u64] {
        &self.words[number as usize * self.width..][..self.width]
    }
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
        if width > MAX_WORDS_IN_SLOT {
            let wide = Some(WideKeys { width, words: Vec::new() });
            return KeyTable { wide, ..KeyTable::with_capacity(1, keys) };
        }
        let slots = (keys * 2)
            .max((keys * SPARSE_SLOTS_PER_KEY).min(SPARSE_SLOTS))
            .next_power_of_two()
            .max(64);
        let room = if slots < SPARSE_SLOTS { slots / SPARSE_SLOTS_PER_KEY } else { slots / 2 };
        KeyTable {
            slots: large_zeroed(slots * (width + 1)),
            width,
            wide: None,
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
        if self.wide.is_some() {
            let numbered = self.insert_wide(keys, hashes, &mut rows.clone());
            return rows
                .zip(numbered)
                .for_each(|(row, (number, is_new))| found(row, number, is_new));
        }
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

    /// Numbers every row as [`insert_all`](Self::insert_all) does, and gives the first rows of the new
    /// keys. It does not branch on whether a key is new, and so suits rows of which many are.
    pub(super) fn insert_often_new(
        &mut self,
        keys: &PackedKeys,
        hashes: &[u64],
        numbers: &mut [u32],
    ) -> Vec<u32> {
        let (mut first_rows, known) = (vec![0; numbers.len()], self.len);
        for (start, numbers) in (0..).step_by(RUN).zip(numbers.chunks_mut(RUN)) {
            if self.len + numbers.len() > self.room {
                self.reserve(self.len + numbers.len());
            }
            let (mut len, shift, slots) =
                (self.len as u64, 64 - self.bits, self.slots.as_mut_slice());
            with_width!(self.width, |width| {
                let home = |hash: u64| (hash >> shift) as usize * (width + 1);
                for (row, number) in (start..).zip(numbers) {
                    if let Some(&ahead) = hashes.get(row + PREFETCH_DISTANCE) {
                        prefetch(slots.as_ptr().wrapping_add(home(ahead)));
                    }
                    let (key, mut at) = (|word: usize| keys.words[word * keys.len + row], home(hashes[row]));
                    let slot = loop {
                        let slot = &slots[at..=at + width];
                        let differs = (0..width).fold(0, |differs, word| differs | (slot[word] ^ key(word)));
                        if differs.min(slot[width]) == 0 {
                            break &mut slots[at..=at + width];
                        }
                        at = if at + width + 1 == slots.len() { 0 } else { at + width + 1 };
                    };
                    first_rows[len as usize - known] = row as u32;
                    len += u64::from(slot[width] == 0);
                    slot[width] = std::hint::select_unpredictable(slot[width] == 0, len, slot[width]);
                    (0..width).for_each(|word| slot[word] = key(word));
                    *number = slot[width] as u32 - 1;
                }
            }, 1 2 3);
            self.len = len as usize;
        }
        first_rows.truncate(self.len - known);
        first_rows
    }

    /// Numbers the rows whose keys are in the first slot that they would be looked for in, as most known
    /// keys are, with no branch. Gives the other rows, and sets their `hashes`.
    pub(super) fn number_those_at_home(
        &self,
        keys: &PackedKeys,
        hashes: &mut Vec<u64>,
        numbers: &mut [u32],
    ) -> Vec<u32> {
        hashes.resize(keys.len, 0);
        let (mut is_away, slots, shift) =
            (vec![false; keys.len], self.slots.as_slice(), 64 - self.bits);
        with_width!(self.width, |width| {
            let (words, len) = (&keys.words[..width * keys.len], keys.len);
            let outputs = numbers.iter_mut().zip(&mut is_away).zip(hashes.iter_mut());
            for (row, ((number, is_away), hash)) in (0..len).zip(outputs) {
                let key = |word: usize| words[word * len + row];
                *hash = (0..width).fold(0, |hash, word| hash_word(hash, key(word)));
                let slot = &slots[(*hash >> shift) as usize * (width + 1)..][..=width];
                let differs = (0..width).fold(0, |differs, word| differs | (slot[word] ^ key(word)));
                (*number, *is_away) = ((slot[width] as u32).wrapping_sub(1), (differs != 0) | (slot[width] == 0));
            }
        }, 1 2);
        Simd::current().selection_vector(&is_away)
    }

    /// Whether its keys are in its slots.
    #[inline(always)]
    pub(super) fn is_narrow(&self) -> bool {
        self.wide.is_none()
    }

    #[cold]
    fn insert_wide(
        &mut self,
        keys: &PackedKeys,
        hashes: &[u64],
        rows: &mut dyn Iterator<Item = usize>,
    ) -> Vec<(u32, bool)> {
        let (rows, width) = (Vec::from_iter(rows), keys.width);
        let (mut numbered, mut transposed) = (Vec::new(), vec![0; ROWS_PER_LINE * width]);
        for rows in rows.chunks(ROWS_PER_LINE) {
            for word in 0..width {
                let words = keys.word(word);
                (0..).zip(rows).for_each(|(at, &row)| transposed[at * width + word] = words[row]);
            }
            for (&row, key) in rows.iter().zip(transposed.chunks(width)) {
                numbered.push(match self.search_wide(hashes[row], |held| held == key) {
                    Ok(number) => (number, false),
                    Err(empty) => {
                        self.wide.iter_mut().for_each(|wide| wide.words.extend_from_slice(key));
                        (self.fill(1, empty, |_| hashes[row]), true)
                    }
                });
            }
        }
        numbered
    }

    /// As [`search`](Self::search).
    fn search_wide(&self, hash: u64, is_key: impl Fn(&[u64]) -> bool) -> Result<u32, usize> {
        let (wide, mut start) =
            (self.wide.as_ref().expect("its keys are wide"), 2 * self.home(hash));
        while let Some(number) = (self.slots[start + 1] as u32).checked_sub(1) {
            if self.slots[start] == hash && is_key(wide.key(number)) {
                return Ok(number);
            }
            start = (start + 2) % self.slots.len();
        }
        Err(start)
    }

    #[cold]
    fn find_wide(&self, keys: &PackedKeys, hash: u64, row: usize) -> Option<u32> {
        let key = keys.words[row..].iter().step_by(keys.len);
        self.search_wide(hash, |held| held.iter().zip(key.clone()).all(|(held, own)| held == own))
            .ok()
    }

    /// The number of one row's key, if the table has it.
    #[inline(always)]
    pub(crate) fn find(&self, keys: &PackedKeys, hash: u64, row: usize) -> Option<u32> {
        if self.wide.is_some() {
            return self.find_wide(keys, hash, row);
        }
        let key = |word: usize| keys.words[word * keys.len + row];
        with_width!(self.width, |width| self.search(width, hash, key), 1 2).ok()
    }

    /// The same, with no branch, if the key's first slot tells. That is whether this gives `true`, and
    /// then the number is `u32::MAX` for a key that the table lacks.
    #[inline(always)]
    pub(crate) fn find_at_home(&self, keys: &PackedKeys, hash: u64, row: usize) -> (u32, bool) {
        with_width!(self.width, |width| {
            let slot = &self.slots[self.home(hash) * (width + 1)..][..=width];
            let key = |word: usize| keys.words[word * keys.len + row];
            let differs = (0..width).fold(0, |differs, word| differs | (slot[word] ^ key(word)));
            let is_told = differs.min(slot[width]) == 0;
            ((slot[width] as u32).wrapping_sub(1), is_told & self.is_narrow())
        }, 1 2)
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
        assert!(self.len < 1 << 30, "one partition has 2^30 distinct keys or more");
        let mut grown = KeyTable::with_capacity(self.width, keys);
        with_width!(self.width, |width| {
            // A branch on each slot would be mispredicted.
            let is_used: Vec<bool> =
                self.slots.chunks_exact(width + 1).map(|slot| slot[width] != 0).collect();
            for used in Simd::current().selection_vector(&is_used) {
                let slot = &self.slots[used as usize * (width + 1)..][..=width];
                let hash = match self.wide {
                    Some(_) => slot[0],
                    None => slot[..width].iter().fold(0, |hash, &word| hash_word(hash, word)),
                };
                let mut start = grown.home(hash) * (width + 1);
                while grown.slots[start + width] != 0 {
                    start =
                        if start + width + 1 == grown.slots.len() { 0 } else { start + width + 1 };
                }
                grown.slots[start..=start + width].copy_from_slice(slot);
            }
        });
        *self = KeyTable { len: self.len, wide: self.wide.take(), ..grown };
    }
}
