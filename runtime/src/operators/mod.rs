//! The steps that plans are made of, one to a file.

mod aggregate;
mod cache;
mod coalesce;
mod external_sort;
mod fused;
mod join;
mod limit;
mod lines;
mod memory;
mod numbers;
mod pipe;
mod project;
mod sort;
mod union;
mod window;
mod within;

pub(crate) use aggregate::{Aggregation, GroupingSets, LoopFolds};
pub(crate) use cache::Cache;
pub use cache::StorageLevel;
pub(crate) use coalesce::Coalesce;
pub(crate) use fused::{Fused, FusedOutput};
pub use join::JoinKind;
pub(crate) use join::{HashJoin, JoinSide};
pub(crate) use limit::Limit;
pub(crate) use lines::Lines;
pub(crate) use memory::MemoryScan;
pub(crate) use numbers::Numbers;
pub(crate) use pipe::Pipe;
pub use pipe::PipeCommand;
pub(crate) use project::{Project, Source};
pub(crate) use sort::{Sort, SortKey};
pub(crate) use union::Union;
pub use window::{Frame, WindowFunction};
pub(crate) use window::{Window, WindowColumn};
pub(crate) use within::WithinPartitions;
