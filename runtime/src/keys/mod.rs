//! Comparing rows by their key columns: for grouping, joining, sorting and partitioning.
//!
//! Everything here sees a key through its [leaves](leaf), so all of them agree on which values are
//! equal and which come first, whatever the types.

mod coding;
mod dictionary;
mod direct;
mod distinct_words;
mod estimate;
mod groups;
mod hash;
mod integer_set;
mod interner;
mod leaf;
mod long_strings;
mod ordered_bytes;
mod packer;
mod radix;
mod sort_words;
mod sorter;
mod string_heap;
mod table;
mod text_keys;
mod threshold;

pub(crate) use dictionary::{code_strings, share_dictionaries};
pub(crate) use distinct_words::DistinctWords;
pub(crate) use estimate::{Presize, estimate_keys};
pub(crate) use groups::Groups;
pub(crate) use hash::{BUCKETS, buckets_of, partition_hashes, partition_of};
pub(crate) use integer_set::{IntegerSet, Lookups};
pub(crate) use leaf::{all_integer_ordinals, canonical, integer_ordinals, is_integers};
pub(crate) use long_strings::LongStrings;
pub(crate) use ordered_bytes::ordered_bytes;
pub(crate) use packer::{PackedKeys, Packer};
pub(crate) use sort_words::leading_words;
pub use sorter::Direction;
pub(crate) use sorter::Sorter;
pub(crate) use table::KeyTable;
pub(crate) use threshold::{rows_before, rows_leading};
