//! Which partition each row belongs to, and scattering a batch accordingly.
//!
//! Exchanges, spilling, aggregates, windows and the cluster all divide their rows here. Nothing in
//! this module runs a plan or holds rows.

mod hash;
mod range;
mod sample;
mod scatter;
mod scheme;

pub(crate) use hash::{hash_partition_ids, scatter_by_hash};
pub(crate) use range::{RangePartitioner, Ties};
pub(crate) use sample::Sample;
pub(crate) use scatter::{Scatter, scatter};
pub(crate) use scheme::{KEY, Partitioning};
