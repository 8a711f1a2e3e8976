//! The same pipelines, over data that keeps arriving.

pub(crate) mod flow;
pub mod kind;
mod operators;
mod stream;
mod window;

pub use stream::Stream;
pub use window::TimeWindow;
