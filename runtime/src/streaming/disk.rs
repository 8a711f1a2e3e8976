//! What checkpoints, sources and sinks ask of the file system.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;

use crate::formats::file_system;
pub(super) use crate::formats::read::files::resolved;
use crate::formats::write::lock::{self, Holder};
use crate::{Error, ErrorKind, Result};

/// Names the file in an error.
pub(super) fn at<T>(path: &Path, result: io::Result<T>) -> Result<T> {
    result.map_err(|error| Error::from(error).in_file(path))
}

/// Makes a folder's names survive a power cut, on the systems that can be asked to.
pub(super) fn sync_folder(folder: &Path) -> Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match file_system::sync(folder) {
        Err(error) if cfg!(not(unix)) || matches!(error.kind(), InvalidInput | Unsupported) => {
            Ok(())
        }
        synced => at(folder, synced),
    }
}

/// Makes a folder and any above it, so that they survive a power cut.
pub(super) fn create_folder(folder: &Path) -> Result<()> {
    if folder.to_string_lossy().contains("://") {
        return Err(Error::invalid_argument("this must be a local path, not a URL").in_file(folder));
    }
    let whole = at(folder, std::path::absolute(folder))?;
    let missing = whole.ancestors().take_while(|above| !above.exists()).count();
    at(folder, fs::create_dir_all(folder))?;
    whole.ancestors().skip(1).take(missing).try_for_each(sync_folder)
}

pub(super) fn remove_if_there(file: &Path) -> Result<()> {
    match fs::remove_file(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => at(file, removed),
    }
}

/// A file that no other query can hold. It is free again however the process ends.
pub(super) struct Lock {
    pub(super) file: File,
    /// What stands in for the lock on a file system that has none.
    _holder: Option<Holder>,
}

impl Lock {
    /// Takes the lock `name` in `folder`, which an error calls `what`.
    pub(super) fn take(folder: &Path, name: &str, what: &str) -> Result<Lock> {
        let path = folder.join(name);
        // Windows cannot shorten a file that is open for appending.
        let opened =
            File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let file = at(&path, opened)?;
        let in_use = || {
            let message = format!("another query is using this {what}; stop that one first");
            Error::new(ErrorKind::Io, message).in_file(folder)
        };
        let holder = match file.try_lock() {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => return Err(in_use()),
            Err(TryLockError::Error(error)) if lock::is_unsupported(&error) => {
                Some(at(folder, Holder::try_take(&path))?.ok_or_else(in_use)?)
            }
            Err(TryLockError::Error(error)) => return at(&path, Err(error)),
        };
        Ok(Lock { file, _holder: holder })
    }
}

/// Closing is not enough while a child process that is being started still shares the file.
impl Drop for Lock {
    fn drop(&mut self) {
        let _ = self.file.unlock();
    }
}

/// Reports a step of a commit, after which the process may die without harm.
pub(super) fn reached(step: &'static str) {
    tracing::trace!(target: "fuseline::commit", step);
}
