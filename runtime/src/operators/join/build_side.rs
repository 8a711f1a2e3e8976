//! The adaptive choice of a join's build side: both sides run until the smaller has ended.
//!
//! An estimate can be wrong by any factor once filters are involved, and this cannot. What has been
//! pulled from the larger side, about twice the smaller at most, is replayed afterwards. The answer
//! is exact, so it does not depend on how the threads happened to run.

use crate::Result;
use crate::data::BATCH_ROWS;
use crate::plan::{LEFT, RIGHT};
use crate::spill::{Held, Runner};

/// The number of the side with fewer rows (the right one in a tie), its batches, and the other side.
pub(super) fn choose([mut left, mut right]: [Runner; 2]) -> Result<(usize, Vec<Held>, Runner)> {
    loop {
        let (left_rows, right_rows) = (left.rows(), right.rows());
        match (left.is_done(), right.is_done()) {
            (_, true) if right_rows <= left_rows => return Ok((RIGHT, right.drain()?, left)),
            (true, _) if left_rows < right_rows => return Ok((LEFT, left.drain()?, right)),
            (true, _) => right.run_past(left_rows)?,
            (_, true) => left.run_past(right_rows)?,
            _ if left_rows < right_rows => left.run_past(2 * right_rows)?,
            _ => right.run_past((2 * left_rows).max(BATCH_ROWS))?,
        }
    }
}
