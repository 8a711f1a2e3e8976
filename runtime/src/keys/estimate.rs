//! Guesses how many distinct keys there are from how often the first rows repeat one.

use crate::job::Memory;

/// A table is sized for all its keys once it has one in this many of them. A stream that ends there
/// has wasted little, and one that goes on is spared the largest rehashes.
const KNOWN_SHARE: usize = 8;

/// Among `n` rows drawn from `g` keys, about `n * n / 2g` repeat an earlier one. Where most do, the
/// `distinct` keys that have been seen are taken to be all.
pub(crate) fn estimate_keys(rows: usize, distinct: usize) -> usize {
    match rows - distinct {
        0 => usize::MAX,
        repeats if repeats > rows / 2 => distinct,
        repeats => rows.saturating_mul(rows) / (2 * repeats),
    }
}

/// Decides when a table that is filling should jump to its likely final size.
#[derive(Default)]
pub(crate) struct Presize {
    is_done: bool,
}

impl Presize {
    /// How many keys to make room for, at `key_bytes` each. It answers at most once.
    pub(crate) fn room(&mut self, rows: usize, distinct: usize, key_bytes: usize) -> Option<usize> {
        let keys = estimate_keys(rows, distinct);
        if self.is_done || keys / KNOWN_SHARE > distinct {
            return None;
        }
        self.is_done = true;
        (keys > 2 * distinct && keys * key_bytes <= Memory::current().ok()?.task_bytes() / 2)
            .then_some(keys)
    }
}
