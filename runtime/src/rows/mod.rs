//! Operators over ordinary Rust values, which is what a user's closure takes and gives.
//!
//! They hand rows to each other as a [`RowStream`]. Rows are decoded from columns where a run of
//! such operators begins, and encoded again only if what follows it asks for columns.

mod fold;
mod grouping;
mod keyed;
mod lend;
mod operator;
mod stream;
mod words;

pub(crate) use fold::{fold_partly, fold_wholly, share_tables};
pub use grouping::GroupRows;
pub(crate) use grouping::map_groups;
pub(crate) use keyed::open_keyed;
pub use lend::PartitionRows;
pub(crate) use lend::{Loan, must_drain};
pub(crate) use operator::{FoldStep, RowStep, open_rows};
pub(crate) use stream::{RowStream, run_streams};
