//! Keeping batches on disk for as long as a job or a persisted dataset needs them.

mod file;
mod partitions;
mod runner;
mod spool;
mod workspace;

pub(crate) use file::{SpillFile, deserialize, folder, serialize};
pub(crate) use partitions::{by_hash, by_hash_sized, fan_out, redistribute};
pub(crate) use runner::{Runner, open_beside_others};
pub(crate) use spool::{
    Held, Spool, fits_in_memory, load_all, numbered, replay, replay_in_partitions, replay_shared,
    rows_of, working_bytes,
};
pub(crate) use workspace::{Workspace, keeping};
