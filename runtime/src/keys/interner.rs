//! Numbers the distinct long strings of a key, so that a table can hold the number instead.
//!
//! A lookup can miss the cache three times: on the string, on its slot and on the stored copy. So
//! strings come many at a time, and each of those is asked for before it is needed.

use super::hash::hash_bytes;
use crate::data::large_zeroed;
use crate::simd::prefetch;

/// The most strings that are given at once.
pub(super) const RUN: usize = 256;
const PREFETCH_DISTANCE: usize = 24;
/// Strings of fewer bytes than this stay in cache.
const PREFETCH_BYTES: usize = 256 * 1024;

/// Open addressing with linear probing, at most half full.
#[derive(Default)]
pub(super) struct Interner {
    /// A string's tag, and where it starts in `bytes`, which is also its number. Zeros are empty.
    slots: Vec<[u64; 2]>,
    len: usize,
    bytes: Vec<u8>,
}

/// The top half of a string's hash, and then its length, which is never zero.
#[inline(always)]
fn tag(string: &[u8]) -> u64 {
    hash_bytes(string) >> 32 << 32 | string.len() as u64
}

impl Interner {
    /// Sets the number of each string, which is given one if it is new.
    pub(super) fn intern(&mut self, strings: &[&[u8]], numbers: &mut [u64]) {
        self.reserve(self.len + strings.len());
        self.tag_all(strings, numbers);
        for (string, number) in strings.iter().zip(numbers) {
            *number = self.search(string, *number).unwrap_or_else(|empty| {
                let start = self.bytes.len() as u64;
                self.slots[empty] = [*number, start];
                self.bytes.extend_from_slice(string);
                self.len += 1;
                start
            });
        }
    }

    fn tag_all(&self, strings: &[&[u8]], tags: &mut [u64]) {
        for (at, (string, out)) in strings.iter().zip(&mut *tags).enumerate() {
            if let Some(ahead) = strings.get(at + PREFETCH_DISTANCE) {
                prefetch(ahead.as_ptr());
                prefetch(ahead.as_ptr_range().end);
            }
            *out = tag(string);
            prefetch(&self.slots[self.home(*out)]);
        }
        if self.bytes.len() > PREFETCH_BYTES {
            for &tag in &*tags {
                let [held, start] = self.slots[self.home(tag)];
                let start = std::hint::select_unpredictable(held == tag, start, 0);
                prefetch(self.bytes.as_ptr().wrapping_add(start as usize));
            }
        }
    }

    #[inline(always)]
    fn home(&self, tag: u64) -> usize {
        (tag >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    /// The string's number, or else the empty slot that it belongs in.
    #[inline(always)]
    fn search(&self, string: &[u8], tag: u64) -> Result<u64, usize> {
        let mut at = self.home(tag);
        loop {
            match self.slots[at] {
                [0, _] => return Err(at),
                [held, start]
                    if held == tag && self.bytes[start as usize..][..string.len()] == *string =>
                {
                    return Ok(start);
                }
                _ => at = (at + 1) & (self.slots.len() - 1),
            }
        }
    }

    fn reserve(&mut self, strings: usize) {
        let slots = (2 * strings.max(1)).next_power_of_two();
        if slots <= self.slots.len() {
            return;
        }
        let old = std::mem::replace(&mut self.slots, large_zeroed(slots));
        for slot in old.into_iter().filter(|slot| slot[0] != 0) {
            let mut at = self.home(slot[0]);
            while self.slots[at][0] != 0 {
                at = (at + 1) & (slots - 1);
            }
            self.slots[at] = slot;
        }
    }
}
