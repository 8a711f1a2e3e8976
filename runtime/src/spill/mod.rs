//! Keeping batches on disk for as long as a job or a persisted dataset needs them.

mod file;
mod partitions;
mod spool;

#[cfg(feature = "s3")]
pub(crate) use file::folder;
pub(crate) use file::{SpillFile, deserialize, serialize, without_slack};
pub(crate) use partitions::{by_hash, by_hash_sized, partitions_for, redistribute};
pub(crate) use spool::{Held, Spool, fits_in_memory, load_all, replay, working_bytes};
