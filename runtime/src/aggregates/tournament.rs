//! Counts values by their ranks, and knows the most frequent as counts go up and down.

use crate::data::large_zeroed;

const FAN_OUT: usize = 8;

/// Each entry is the greatest of those below it. A leaf is a count and then the complement of its
/// rank, so that of equal counts the least rank wins. Most changes end within a level or two.
pub(super) struct Tournament {
    levels: Vec<Vec<u64>>,
}

impl Tournament {
    /// There must be fewer than 2^32 ranks.
    pub(super) fn new(ranks: usize) -> Tournament {
        let lens = std::iter::successors(Some(ranks.max(1)), |&len| {
            (len > 1).then(|| len.div_ceil(FAN_OUT))
        });
        Tournament { levels: lens.map(large_zeroed).collect() }
    }

    pub(super) fn change(&mut self, rank: usize, enters: bool) {
        let (mut at, mut old) = (rank, self.levels[0][rank]);
        let count = if enters { (old >> 32) + 1 } else { (old >> 32) - 1 };
        let mut new = count << 32 | u64::from(!(rank as u32));
        self.levels[0][rank] = new;
        for level in 1..self.levels.len() {
            at /= FAN_OUT;
            let parent = self.levels[level][at];
            if new < parent && old < parent {
                return;
            }
            let children = self.levels[level - 1][at * FAN_OUT..].iter().take(FAN_OUT);
            (old, new) = (parent, children.copied().fold(0, u64::max));
            self.levels[level][at] = new;
        }
    }

    /// The rank with the greatest count. Some value must be counted.
    pub(super) fn winner(&self) -> u64 {
        u64::from(!(self.levels[self.levels.len() - 1][0] as u32))
    }
}
