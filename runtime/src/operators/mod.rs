//! The algorithms that run a plan's steps, one to a file. Each takes its input as open partitions.

mod aggregate;
mod coalesce;
mod distinct_by;
mod external_sort;
mod filter;
mod fused_loop;
mod join;
mod limit;
mod lines;
mod memory;
mod numbers;
mod pipe;
mod project;
mod sample;
mod sort;
mod time_windows;
mod top_rows;
mod window;

pub(crate) use aggregate::Aggregation;
pub(crate) use coalesce::{coalesce, neighbours};
pub(crate) use distinct_by::DistinctByOperator;
pub(crate) use filter::filter;
pub(crate) use fused_loop::run_loop;
pub(crate) use join::HashJoin;
pub(crate) use limit::{first_rows, later_rows, without_first};
pub(crate) use lines::Lines;
pub(crate) use memory::MemoryScan;
pub(crate) use numbers::Numbers;
pub(crate) use pipe::Pipe;
pub use pipe::PipeCommand;
pub(crate) use project::project;
pub(crate) use sample::{Draw, RandomSample};
pub(crate) use sort::{sort, sort_partitions};
pub(crate) use time_windows::assign_time_windows;
pub(crate) use window::WindowOperator;
