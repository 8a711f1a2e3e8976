//! What a query remembers from one batch to the next.

mod chain;
mod groups;
mod limit;
mod lineage;
mod table;

use arrow_schema::SchemaRef;
use serde::{Deserialize, Serialize};

pub(super) use self::chain::Chain;
use super::micro_batch::PieceInput;
use crate::Result;
use crate::data::Batch;
use crate::plan::Plan;

/// Event times in microseconds, or `None` before any has been seen.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Watermarks {
    /// Groups that end by this time were closed by an earlier batch, so their rows are late.
    pub(super) closed: Option<i64>,
    /// Groups that end by this time are closed at the end of the batch.
    pub(super) closing: Option<i64>,
}

/// Rows of state, as a checkpoint stores them.
pub(super) struct StateRows {
    pub(super) schema: SchemaRef,
    pub(super) batches: Vec<Batch>,
}

/// What one batch did to a step.
pub(super) struct Outcome {
    pub(super) output: Plan,
    /// What to [`restore`](Step::restore) on top of the earlier state, to get the new one.
    pub(super) change: Vec<Batch>,
    pub(super) late_rows: u64,
}

/// A stage with a state.
pub(super) trait Step: Send {
    /// What it does, as far as the state's columns do not say. Checkpoints store and compare this.
    fn meaning(&self) -> String;

    fn state_schema(&self) -> SchemaRef;

    /// Runs the piece of the plan that feeds it, on `input`.
    fn run(&mut self, input: &PieceInput, watermarks: Watermarks) -> Result<Outcome>;

    /// Applies a snapshot or a change, and then frees what the watermark had `closed` by then.
    fn restore(&mut self, rows: &[Batch], closed: Option<i64>) -> Result<()>;

    fn snapshot(&self) -> Result<Vec<Batch>>;

    fn rows_held(&self) -> usize;

    /// Whether the watermark closes its groups.
    fn closes(&self) -> bool {
        false
    }
}
