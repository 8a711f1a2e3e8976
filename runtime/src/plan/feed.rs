//! Where a stream's rows come from.

use std::path::Path;

use serde_json::Value;

use super::Plan;
use crate::Result;

/// Starts a query's own reading of a source.
pub(crate) type Connect = dyn Fn() -> Result<Box<dyn Feed>> + Send + Sync;

/// A source, as one query reads it.
///
/// Its position moves by changes, which the checkpoint stores. A whole position is itself a change:
/// the one that leads to it from the start.
pub(crate) trait Feed: Send {
    /// What a checkpoint knows it by.
    fn name(&self) -> String;

    /// Applies a change that an earlier run stored.
    fn restore(&mut self, change: Value) -> Result<()>;

    fn position(&self) -> Result<Value>;

    /// Whether a file that is written in this folder would come back as input.
    fn would_read(&self, _folder: &Path) -> bool {
        false
    }

    /// Whether [`release`](Self::release) takes away what has been read.
    fn destroys_input(&self) -> bool {
        false
    }

    /// Makes the source end after what it has now.
    fn end_here(&mut self) -> Result<()>;

    /// Moves past the rows of the next batch, if there are any.
    fn poll(&mut self) -> Result<Poll>;

    /// Checks, before they are committed, that the last rows stayed as they were while being read.
    fn confirm(&self) -> Result<()> {
        Ok(())
    }

    /// Says that nothing before the position will be asked for again.
    fn release(&mut self) -> Result<()>;
}

pub(crate) enum Poll {
    Rows {
        plan: Plan,
        change: Value,
    },
    /// There are rows that cannot be taken just yet.
    Soon,
    Nothing,
    Ended,
}
