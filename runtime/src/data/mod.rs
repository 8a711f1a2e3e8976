//! Untyped columnar data: what flows between operators.

mod arena;
mod arrays;
mod batch;
mod chunk;
mod indirect_sort;
mod nested_types;
mod numbers;
mod pages;
mod partition;
mod schema;
mod size;

pub(crate) use arena::{Arena, Arenas};
#[cfg(feature = "parquet")]
pub(crate) use arrays::gather_with_nulls;
pub(crate) use arrays::{
    compact, concat, concat_batches, concat_present, concat_stretches, gather, nulls_at, pack_bits,
    without_slack,
};
pub(crate) use batch::{BATCH_ROWS, Batch, Column, Rows};
pub(crate) use indirect_sort::sort_indirectly;
pub(crate) use nested_types::{contains_type, inner_types, map_leaf_fields};
pub(crate) use pages::{large_vec, large_zeroed};
pub(crate) use partition::{
    Partition, collect_batches, even_pieces, in_partitions, partition_batches, partition_rows,
    run_in_waves, run_numbered, run_partitions,
};
pub use schema::{Layout, Schema, SchemaColumn};
pub(crate) use size::{INLINE_BYTES, has_variable_size, is_collection, rows_within};
