//! The hidden names under which writers work, and by which readers tell that they are at work.

use std::ffi::OsStr;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

const SUFFIX: &str = ".fuseline-tmp";
/// Longer names leave no room for the suffix.
const MAX_KEPT_NAME_BYTES: usize = 200;

/// The folder, inside a streaming query's output, that holds a batch's files until each is published.
pub(crate) const STREAM_FOLDER: &str = ".fuseline-staging";
/// How the name starts of an object that is in a folder of a store while a write changes that folder.
pub(crate) const COMMIT_MARK: &str = "_fuseline_committing_";

/// The object that voids a commit's `mark`, for a writer that may not delete.
pub(crate) fn end_of_commit(mark: &Path) -> PathBuf {
    mark.with_extension("ended")
}

/// The folder beside `target` in which its next version is built.
pub(crate) fn folder(target: &Path) -> PathBuf {
    let mut name = target.file_name().unwrap_or_default().to_string_lossy().into_owned();
    if name.len() > MAX_KEPT_NAME_BYTES {
        name = BuildHasherDefault::<DefaultHasher>::new().hash_one(&name).to_string();
    }
    target.with_file_name(format!(".{name}{SUFFIX}"))
}

/// What such a folder is for.
pub(crate) fn target_name(folder: &OsStr) -> Option<&str> {
    folder.to_str()?.strip_prefix('.')?.strip_suffix(SUFFIX)
}

/// Where the old `target` is between the two renames that replace it.
pub(crate) fn set_aside(target: &Path) -> PathBuf {
    folder(target).join("previous")
}

/// The batch of a stream's file, whose name goes on as `12-3.tmp` does.
pub(crate) fn batch_of(name: &str) -> Option<u64> {
    name.split_once('-')?.0.parse().ok()
}
