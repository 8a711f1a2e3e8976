//! A join whose build side does not fit in memory, and cannot be split by its keys.
//!
//! That side is indexed a block at a time, and all of the other is streamed past each block.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use arrow_buffer::BooleanBuffer;

use super::HashJoin;
use crate::Result;
use crate::data::{Partition, pack_bits};
use crate::scheduler::lock;
use crate::spill::{Held, Workspace, replay_shared};

/// What the prober of one block knows of the others.
pub(super) struct Block {
    /// For each probing batch in turn, which of its rows have found a match so far.
    matched: Arc<Mutex<VecDeque<BooleanBuffer>>>,
    is_first: bool,
    is_last: bool,
}

impl Block {
    /// Which rows of the next batch matched in an earlier block, if there was one.
    pub(super) fn recall(&self) -> Option<Vec<bool>> {
        let earlier = (!self.is_first).then(|| lock(&self.matched).pop_front())??;
        Some(earlier.iter().collect())
    }

    /// Leaves a batch's matches to the next block, and says whether there is one.
    pub(super) fn hand_on(&self, matched: &[bool]) -> bool {
        lock(&self.matched).extend((!self.is_last).then(|| pack_bits(matched)));
        !self.is_last
    }
}

/// `table` is the side `built`. Each block takes about `block_bytes`.
pub(super) fn join(
    join: HashJoin,
    built: usize,
    [table, probing]: [Arc<[Held]>; 2],
    block_bytes: usize,
) -> Partition {
    let (mut blocks, mut start, mut filled) = (Vec::new(), 0, 0);
    for (at, batch) in table.iter().enumerate() {
        if filled > 0 && filled + batch.working_bytes() > block_bytes {
            blocks.push(start..at);
            (start, filled) = (at, 0);
        }
        filled += batch.working_bytes();
    }
    blocks.push(start..table.len());
    let matched = Arc::default();
    let join_block = move |batches: Range<usize>| {
        let (is_first, is_last) = (batches.start == 0, batches.end == table.len());
        let block = Block { matched: Arc::clone(&matched), is_first, is_last };
        let (join, table, probing) = (join.clone(), table.clone(), replay_shared(probing.clone()));
        Partition::deferred(move || {
            let held = &table[batches];
            let workspace = Workspace::for_all(held)?;
            let batches = held.iter().map(Held::load).collect::<Result<_>>()?;
            let prober = join.prober(built, workspace, batches)?.for_block(block);
            Ok(prober.partitions(vec![probing]).into_iter().flatten())
        })
    };
    Partition::new(blocks.into_iter().flat_map(join_block))
}
