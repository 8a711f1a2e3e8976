//! The steps that plans are made of, one to a file.

mod memory;

pub(crate) use memory::MemoryScan;
