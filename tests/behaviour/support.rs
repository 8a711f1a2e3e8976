//! What several test modules need.

use std::path::{Path, PathBuf};

/// Runs `job` on a pool of its own.
pub fn with_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}

/// A file of the repository, by its path from the root.
pub fn repository_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A file of somebody else's public data. Tests that call this are `#[ignore]`d.
pub fn public_file(path: &str) -> PathBuf {
    let folder = std::env::var_os("FUSELINE_PUBLIC_DATA").expect("FUSELINE_PUBLIC_DATA is not set");
    Path::new(&folder).join(path)
}
