//! Writes rows to files.

// A write has two halves that know nothing of each other. `task` turns one partition into
// temporary files, in a `format`. `commit` makes a set of such files appear at a `destination`.
// `folder_sink` and `objects` put the halves together as sinks.

#[cfg(feature = "avro")]
pub(crate) mod avro;
#[cfg(any(feature = "avro", feature = "parquet"))]
mod calendar;
mod commit;
mod compression;
#[cfg(feature = "csv")]
pub(crate) mod csv;
pub(crate) mod destination;
#[cfg(feature = "excel")]
pub(crate) mod excel;
pub(crate) mod folder_sink;
pub(crate) mod folders;
pub(crate) mod format;
#[cfg(feature = "ipc")]
pub(crate) mod ipc;
#[cfg(feature = "json")]
pub(crate) mod json;
mod kept;
pub(crate) mod lock;
#[cfg(feature = "store")]
mod object_commit;
#[cfg(feature = "store")]
pub(crate) mod objects;
mod ownership;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod replaced;
mod scalars;
mod staging;
pub(crate) mod stream;
pub(crate) mod syncs;
pub(crate) mod task;
pub(crate) mod text;

pub use compression::Compression;

use crate::sink::SaveMode;
