//! Where a stream's rows come from.

mod channel;
mod folder;
mod rate;
mod replayable;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub use self::folder::Watch;
pub use self::rate::Tick;
pub use self::replayable::Source;
use super::operators::MicroBatch;
use crate::data::Schema;
use crate::plan::{Operator, Partition, Plan, Request};
use crate::{Error, Result};

/// A source, as one query reads it.
///
/// Its position moves by changes, which the checkpoint stores. A whole position is itself a change:
/// the one that leads to it from the start.
pub(super) trait Feed: Send {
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

pub(super) enum Poll {
    Rows {
        plan: Plan,
        change: Value,
    },
    /// There are rows that cannot be taken just yet.
    Soon,
    Nothing,
    Ended,
}

fn to_value(position: &impl Serialize) -> Result<Value> {
    serde_json::to_value(position).map_err(|cause| {
        Error::invalid_argument(format!("the source's offset cannot be stored as JSON: {cause}"))
    })
}

fn from_value<P: DeserializeOwned>(position: Value) -> Result<P> {
    serde_json::from_value(position).map_err(|cause| {
        Error::schema(format!("the stored position does not fit this source: {cause}"))
    })
}

type Connect = dyn Fn() -> Result<Box<dyn Feed>> + Send + Sync;

/// The start of a stream's plan: the rows of the current batch.
pub(super) struct Arrivals {
    label: String,
    schema: Schema,
    pub(super) connect: Box<Connect>,
}

impl Arrivals {
    fn plan(
        label: String,
        schema: Schema,
        connect: impl Fn() -> Result<Box<dyn Feed>> + Send + Sync + 'static,
    ) -> Plan {
        Arc::new(Arrivals { label, schema, connect: Box::new(connect) })
    }
}

impl Operator for Arrivals {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        Vec::new()
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        vec![format!("Stream {}, reading {}", self.label, self.schema.list(request.positions()))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let micro_batch = MicroBatch::current();
        let count = |partition: Partition| {
            let tally = micro_batch.tally.clone();
            partition.map_batches(move |batch| {
                tally.input_rows.fetch_add(batch.len as u64, Ordering::Relaxed);
                Ok(batch)
            })
        };
        Ok(micro_batch.rows.start(request)?.into_iter().map(count).collect())
    }
}
