//! The streaming executor: the local one, and the steps that only a stream's plan has.
//!
//! A stream's plan starts at its arrivals, and is cut at each step that has a state. A query runs the
//! pieces in order, each on what the one before gave. The plan itself holds no state, so any number
//! of queries can share it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};

use arrow_array::Array;

use super::window::closing_times;
use crate::data::Partition;
use crate::plan::{Executor, Plan, Request, StreamStep};
use crate::{Result, exec};

/// What a batch's rows showed as they passed.
pub(super) struct Tally {
    pub(super) input_rows: AtomicU64,
    /// The greatest event time, or `i64::MIN`.
    pub(super) latest_time: AtomicI64,
}

/// What one piece of a plan is to run on.
pub(super) struct PieceInput {
    pub(super) rows: Plan,
    pub(super) tally: Arc<Tally>,
}

impl PieceInput {
    /// Opens the piece that ends at `plan`.
    pub(super) fn run(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
        exec::open_micro_batch(plan, request, self)
    }

    fn counted(&self, partition: Partition) -> Partition {
        let tally = self.tally.clone();
        partition.map_batches(move |batch| {
            tally.input_rows.fetch_add(batch.len as u64, Ordering::Relaxed);
            Ok(batch)
        })
    }

    /// Notes the greatest time in `column`.
    fn timed(&self, partition: Partition, column: usize) -> Partition {
        let tally = self.tally.clone();
        partition.map_batches(move |batch| {
            let times = batch.column(column).dense();
            let latest = match closing_times(&times) {
                times if times.null_count() == 0 => times.values().iter().copied().max(),
                times => times.iter().flatten().max(),
            };
            tally.latest_time.fetch_max(latest.unwrap_or(i64::MIN), Ordering::Relaxed);
            Ok(batch)
        })
    }
}

impl exec::MicroBatch for PieceInput {
    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        step: &StreamStep,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        Ok(match *step {
            StreamStep::Stateful => exec::open(&self.rows, request)?,
            StreamStep::Arrivals(..) => exec::open(&self.rows, request)?
                .into_iter()
                .map(|rows| self.counted(rows))
                .collect(),
            StreamStep::Watermark(column, _) => {
                (executor.open_input(plan, 0, request)?.into_iter())
                    .map(|rows| self.timed(rows, column).trimmed(&request.columns))
                    .collect()
            }
        })
    }
}
