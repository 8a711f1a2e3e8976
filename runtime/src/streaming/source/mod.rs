//! The sources that a stream can have.

mod channel;
mod folder;
mod rate;
mod replayable;

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub use self::folder::Watch;
pub use self::rate::Tick;
pub use self::replayable::Source;
use crate::data::Schema;
use crate::plan::{Feed, Node, Plan, Poll, StreamStep};
use crate::{Error, Result};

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

/// The start of a stream's plan.
fn arrivals(
    name: &str,
    schema: Schema,
    connect: impl Fn() -> Result<Box<dyn Feed>> + Send + Sync + 'static,
) -> Plan {
    let step = StreamStep::Arrivals(name.into(), Arc::new(connect));
    Plan::new(Node::Stream(step), Vec::new(), schema)
}
