//! A set of ranks that finds its n-th member in logarithmic time, and takes two bits for each rank.

/// A bitmap, and a Fenwick tree of how many bits its words have.
pub(super) struct RankSet {
    words: Vec<u64>,
    /// Entry `at` counts the members in the `at & -at` words that end before word `at`.
    tree: Vec<u64>,
}

impl RankSet {
    pub(super) fn new(ranks: usize) -> RankSet {
        let words = ranks.div_ceil(64).max(1);
        RankSet { words: vec![0; words], tree: vec![0; words + 1] }
    }

    /// Adds a rank that is absent, or removes one that is present.
    pub(super) fn set(&mut self, rank: usize, is_member: bool) {
        self.words[rank / 64] ^= 1 << (rank % 64);
        let mut at = rank / 64 + 1;
        while let Some(count) = self.tree.get_mut(at) {
            *count = count.wrapping_add_signed(if is_member { 1 } else { -1 });
            at += 1 << at.trailing_zeros();
        }
    }

    /// The member that has `smaller` members below it.
    pub(super) fn nth(&self, mut smaller: u64) -> u64 {
        let mut word = 0;
        for step in (0..=self.words.len().ilog2()).rev().map(|level| 1 << level) {
            let count = self.tree.get(word + step).copied().unwrap_or(u64::MAX);
            if count <= smaller {
                (word, smaller) = (word + step, smaller - count);
            }
        }
        let rest = (0..smaller).fold(self.words[word], |bits, _| bits & (bits - 1));
        word as u64 * 64 + u64::from(rest.trailing_zeros())
    }
}
