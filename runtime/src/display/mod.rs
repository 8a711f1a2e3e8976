//! Rows and schemas as text, in Spark's forms.

mod cell;
mod schema;
mod table;

pub(crate) use cell::{cell_text, debug_text};
pub(crate) use schema::schema_tree;
pub(crate) use table::{escaped, table};
