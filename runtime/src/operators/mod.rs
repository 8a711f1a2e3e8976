//! The steps that plans are made of, one to a file.

mod aggregate;
mod cache;
mod exchange;
mod fused;
mod join;
mod limit;
mod memory;
mod project;
mod sort;
mod window;

pub(crate) use aggregate::{Aggregation, GroupingSets, LoopFolds};
pub(crate) use cache::Cache;
pub(crate) use fused::{Fused, FusedOutput};
pub use join::JoinKind;
pub(crate) use join::{HashJoin, JoinSide};
pub(crate) use limit::Limit;
pub(crate) use memory::MemoryScan;
pub(crate) use project::{Project, Source};
pub(crate) use sort::{Sort, SortKey};
pub use window::{Frame, WindowFunction};
pub(crate) use window::{Window, WindowColumn};
