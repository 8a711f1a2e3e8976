//! A perfect hash for integer keys that lie close together: a key's number is its rank.
//!
//! It costs two bits for each value in the keys' range, so it stays in cache where a hash table
//! would not, and a key that is absent is turned away by the same single load.

/// A range may be this many times as long as the number of keys, or else up to `SMALL_RANGE`.
const RANGE_PER_KEY: u64 = 128;
const SMALL_RANGE: u64 = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Block {
    /// Which of 32 consecutive values are keys.
    present: u32,
    /// How many keys are smaller than all of them.
    before: u32,
}

pub(super) struct Ranks {
    least: u64,
    /// The last block is empty, and stands for every value outside the range.
    blocks: Vec<Block>,
}

impl Ranks {
    /// Gives `None` if the keys are too far apart.
    #[inline(always)]
    pub(super) fn of(keys: &[u64]) -> Option<Ranks> {
        let (least, most) =
            keys.iter().fold((u64::MAX, 0), |(least, most), &key| (key.min(least), key.max(most)));
        let range = most.saturating_sub(least);
        if range > SMALL_RANGE.max(keys.len() as u64 * RANGE_PER_KEY) {
            return None;
        }
        let mut blocks = vec![Block::default(); (range / 32) as usize + 2];
        for key in keys {
            let offset = key - least;
            blocks[(offset / 32) as usize].present |= 1 << (offset % 32);
        }
        let mut before = 0;
        for block in &mut blocks {
            block.before = before;
            before += block.present.count_ones();
        }
        Some(Ranks { least, blocks })
    }

    /// The number of distinct keys.
    pub(super) fn len(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.before as usize)
    }

    /// Whether `value` is a key, and its rank if it is.
    #[inline(always)]
    pub(super) fn find(&self, value: u64) -> (bool, u32) {
        let offset = value.wrapping_sub(self.least);
        let block = self.blocks[(offset / 32).min(self.blocks.len() as u64 - 1) as usize];
        let bit = 1 << (offset % 32);
        (block.present & bit != 0, block.before + (block.present & (bit - 1)).count_ones())
    }
}
