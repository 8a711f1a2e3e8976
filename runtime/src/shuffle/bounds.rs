//! Chooses the keys at which one range of a range exchange ends and the next begins.

use std::sync::Mutex;

use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use super::KEY;
use super::store::Block;
use crate::Result;
use crate::data::{Rows, compact, concat, gather};
use crate::keys::{Direction, Sorter};
use crate::random::Random;
use crate::scheduler::lock;

const KEYS_PER_RANGE: usize = 100;
const MAX_KEYS_PER_BLOCK: usize = 4096;
/// After a partition's first block the sample grows slowly, since it stays in memory.
const LATER_ROWS_PER_KEY: usize = 128;

/// Some keys of every block.
pub(super) struct Sample {
    ranges: usize,
    blocks: Mutex<Vec<SampledBlock>>,
}

struct SampledBlock {
    /// The block's partition and offset, which fix an order that threads do not.
    place: (usize, usize),
    keys: ArrayRef,
    /// How many rows each key stands for.
    weights: Vec<usize>,
}

impl Sample {
    pub(super) fn new(ranges: usize) -> Sample {
        Sample { ranges, blocks: Mutex::default() }
    }

    /// Takes a random key from each of some equal runs, since a fixed step can fall in with the data's.
    pub(super) fn add(&self, block: &Block) {
        let len = block.rows.len;
        let most = if block.offset == 0 { len } else { len.div_ceil(LATER_ROWS_PER_KEY) };
        let runs = (self.ranges * KEYS_PER_RANGE).min(MAX_KEYS_PER_BLOCK).min(most);
        let mut random = Random::new(block.offset as u64, block.source);
        let (rows, weights): (Vec<u32>, Vec<usize>) = (0..runs)
            .map(|run| (run * len / runs, (run + 1) * len / runs))
            .map(|(start, end)| ((start + random.below(end - start)) as u32, end - start))
            .unzip();
        let keys = compact(block.rows.column(KEY).select(&rows.into()).dense());
        lock(&self.blocks).push(SampledBlock {
            place: (block.source, block.offset),
            keys,
            weights,
        });
    }

    pub(super) fn into_bounds(self, data_type: &DataType, direction: Direction) -> Result<Bounds> {
        let mut blocks = lock(&self.blocks);
        blocks.sort_by_key(|block| block.place);
        let keys: Vec<ArrayRef> = blocks.iter().map(|block| block.keys.clone()).collect();
        let keys = concat(&keys, data_type)?;
        let weights: Vec<usize> = blocks.iter().flat_map(|block| &block.weights).copied().collect();
        let total: usize = weights.iter().sum();

        let (mut last_rows, mut passed) = (Vec::new(), 0);
        for &row in sorted(&keys, direction)?.iter() {
            passed += weights[row as usize];
            let ended = (passed as u128 * self.ranges as u128 / total as u128) as usize;
            last_rows.resize(ended.min(self.ranges - 1), row);
        }
        Ok(Bounds { last_keys: gather(&keys, &last_rows.into()), direction })
    }
}

/// The last key of every range but the last.
pub(super) struct Bounds {
    last_keys: ArrayRef,
    direction: Direction,
}

impl Bounds {
    /// Sorts the bounds in among the keys. The sort is stable, so a bound follows keys equal to it.
    pub(super) fn route(&self, keys: ArrayRef) -> Result<Vec<u32>> {
        let mut targets = vec![0; keys.len()];
        let together = concat(&[keys, self.last_keys.clone()], self.last_keys.data_type())?;
        let mut range = 0;
        for &row in sorted(&together, self.direction)?.iter() {
            match targets.get_mut(row as usize) {
                Some(target) => *target = range,
                None => range += 1,
            }
        }
        Ok(targets)
    }
}

fn sorted(keys: &ArrayRef, direction: Direction) -> Result<Rows> {
    Sorter::new(&[(keys.clone().into(), direction)], keys.len()).sort()
}
