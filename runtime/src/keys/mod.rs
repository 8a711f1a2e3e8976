//! Comparing rows by their key columns: for grouping, joining, sorting and partitioning.
//!
//! Everything here sees a key through its [leaves](leaf), so all of them agree on which values are
//! equal and which come first, whatever the types.

mod groups;
mod hash;
mod interner;
mod leaf;
mod ordered_bytes;
mod packer;
mod sorter;
mod table;

pub(crate) use groups::Groups;
pub(crate) use hash::{bucket_of, partition_hashes};
pub(crate) use leaf::canonical;
pub(crate) use packer::{PackedKeys, Packer};
pub use sorter::Direction;
pub(crate) use sorter::{Sorter, rows_not_after};
pub(crate) use table::KeyTable;
