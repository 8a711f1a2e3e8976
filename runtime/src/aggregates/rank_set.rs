//! A set of ranks that finds its n-th member in logarithmic time, and takes about a bit for each rank.

use crate::data::large_zeroed;

/// A block is a cache line. The tree is then so small that it stays in cache.
const BLOCK_WORDS: usize = 8;
const BLOCK_BITS: usize = 64 * BLOCK_WORDS;

/// A bitmap, and a Fenwick tree of how many bits its blocks have.
pub(super) struct RankSet {
    words: Vec<u64>,
    /// Entry `at` counts the members in the `at & -at` blocks that end before block `at`.
    tree: Vec<u64>,
}

impl RankSet {
    pub(super) fn new(ranks: usize) -> RankSet {
        let blocks = ranks.div_ceil(BLOCK_BITS).max(1);
        RankSet { words: large_zeroed(blocks * BLOCK_WORDS), tree: vec![0; blocks + 1] }
    }

    /// Adds a rank that is absent, or removes one that is present.
    pub(super) fn set(&mut self, rank: usize, is_member: bool) {
        self.words[rank / 64] ^= 1 << (rank % 64);
        let mut at = rank / BLOCK_BITS + 1;
        while let Some(count) = self.tree.get_mut(at) {
            *count = count.wrapping_add_signed(if is_member { 1 } else { -1 });
            at += 1 << at.trailing_zeros();
        }
    }

    /// The member that has `smaller` members below it.
    pub(super) fn nth(&self, mut smaller: u64) -> u64 {
        let mut block = 0;
        for step in (0..=(self.tree.len() - 1).ilog2()).rev().map(|level| 1 << level) {
            let count = self.tree.get(block + step).copied().unwrap_or(u64::MAX);
            if count <= smaller {
                (block, smaller) = (block + step, smaller - count);
            }
        }
        let mut word = block * BLOCK_WORDS;
        while let Some(rest) = smaller.checked_sub(self.words[word].count_ones().into()) {
            (word, smaller) = (word + 1, rest);
        }
        let rest = (0..smaller).fold(self.words[word], |bits, _| bits & (bits - 1));
        word as u64 * 64 + u64::from(rest.trailing_zeros())
    }
}
