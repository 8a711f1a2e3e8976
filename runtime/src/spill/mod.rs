//! Keeping batches on disk for as long as a job or a persisted dataset needs them.

mod file;

pub(crate) use file::SpillFile;
