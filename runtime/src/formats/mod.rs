//! Files and foreign Arrow data, to and from the engine's columns.

pub(crate) mod conform;
pub mod read;
pub mod write;
