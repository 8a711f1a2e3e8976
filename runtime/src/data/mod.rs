//! Untyped columnar data: what flows between operators.

mod arrays;
mod batch;
mod schema;

pub(crate) use arrays::{compact, concat, concat_batches, gather};
pub(crate) use batch::{BATCH_ROWS, Batch, Column, Rows};
pub use schema::{Layout, Schema, SchemaColumn};
