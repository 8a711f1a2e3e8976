//! Typed dataframe pipelines: `cargo check` verifies every column, and the checked code is compiled
//! to fused, vectorized loops.
//!
//! ```
//! use fuseline::prelude::*;
//!
//! #[derive(Encoder)]
//! struct Sale {
//!     city: String,
//!     price: f64,
//! }
//!
//! let sales = Dataset::from(vec![Sale { city: "Rabat".into(), price: 2.5 }]);
//! let totals = pipeline!(sales.group_by(_.city).agg(total = sum(_.price)));
//! assert_eq!(totals.collect()?[0].total, 2.5);
//! # Ok::<(), fuseline::Error>(())
//! ```
//!
//! Start with [`read`] or [`Dataset`]. The [`reference`](mod@reference) has every stage and aggregate
//! of [`pipeline!`], and a [`DataFrame`] shows a file whose columns are not known yet.

#![deny(missing_docs)]
// Some items serve only the cluster. A build with every feature still finds those that serve nobody.
#![cfg_attr(not(feature = "spark"), allow(dead_code, unused_imports))]

// Generated code names this crate by its absolute path, here as anywhere.
extern crate self as fuseline;

#[allow(missing_docs, reason = "for generated code")]
mod aggregates;
#[cfg(feature = "spark")]
pub mod cluster;
mod connectors;
mod data;
mod dataset;
mod decimal;
mod display;
#[allow(missing_docs, reason = "for generated code")]
mod encoder;
mod error;
mod exec;
mod formats;
pub mod frame;
mod job;
#[allow(missing_docs, reason = "for generated code")]
mod kernel;
#[allow(missing_docs, reason = "for generated code")]
mod keys;
mod like;
#[cfg(feature = "async")]
pub mod nonblocking;
mod operators;
mod optimizer;
mod partitioning;
#[allow(missing_docs, reason = "for generated code")]
mod pipeline;
mod plan;
mod predicate;
mod random;
pub mod read;
mod readers;
mod remote;
mod rows;
mod scheduler;
#[allow(missing_docs, reason = "for generated code")]
mod shape;
mod shuffle;
mod simd;
pub mod sink;
mod spill;
mod stack;
pub mod streaming;
mod time;
pub mod write;

// rustc prints this name in errors.
#[doc(hidden)]
pub mod typing;
#[doc(hidden)]
pub use typing as __private;

pub use aggregates::Aggregate;
/// The version of chrono whose dates and times can be columns.
pub use chrono;
pub use dataset::{Dataset, GroupedDataset, LazyRecordBatches, LocalRows, Partitioner};
pub use decimal::{Decimal, Places, Scale};
pub use encoder::{Encoder, Json, View};
pub use error::{Error, ErrorKind, Result};
pub use frame::DataFrame;
pub use fuseline_macros::{Encoder, date, pipeline, zone};
pub use job::{Job, set_memory_limit};
pub use like::Like;
pub use operators::PipeCommand;
pub use plan::{StorageLevel, source};
pub use rows::{GroupRows, PartitionRows};
pub use shape::Has;
pub use streaming::Stream;
pub use time::{Date, Timestamp, Zone, ZonedTime};

#[doc = include_str!("../reference.md")]
pub mod reference {}

/// What almost every program needs: `use fuseline::prelude::*;`.
pub mod prelude {
    pub use crate::frame::{col, lit};
    pub use crate::streaming::{Stream, Trigger};
    pub use crate::write::SaveMode;
    pub use crate::{DataFrame, Dataset, Date, Encoder, Like, Timestamp, date, pipeline, read};
    pub use crate::{Decimal, decimal};
    pub use crate::{Has, Partitioner, StorageLevel};
    // Not `Zone`: it would be ambiguous with a row type of that name from another glob import.
    pub use crate::zone;
}

/// The Arrow crates that [`Dataset::from_record_batches`] and [`Dataset::to_record_batches`] use, so
/// that a program need not match their version.
pub mod arrow {
    pub use {arrow_array as array, arrow_buffer as buffer, arrow_schema as schema};
}
