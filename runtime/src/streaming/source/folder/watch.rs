//! The options of a stream of files.

use std::path::{Path, PathBuf};
use std::time::Duration;

/// How a reader's `stream_with` watches its folder.
///
/// ```no_run
/// use fuseline::read;
/// use fuseline::streaming::Watch;
///
/// let watch = Watch::new().max_files_per_batch(10).archive_to("logs/_done");
/// let lines = read::text("logs").stream_with::<String>(watch)?;
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Watch {
    pub(super) max_files: usize,
    pub(super) settle_time: Duration,
    pub(super) afterwards: Afterwards,
}

/// What becomes of a file once its batch is committed.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Afterwards {
    Keep,
    Delete,
    Archive(PathBuf),
}

impl Default for Watch {
    fn default() -> Watch {
        Watch { max_files: 1000, settle_time: Duration::from_secs(1), afterwards: Afterwards::Keep }
    }
}

impl Watch {
    /// The options that `stream` uses.
    pub fn new() -> Watch {
        Watch::default()
    }

    /// Sets the most files in one batch, which is 1,000 unless set. The oldest go first.
    pub fn max_files_per_batch(self, max_files: usize) -> Watch {
        Watch { max_files, ..self }
    }

    /// Sets how long a file must have stayed unchanged before it is read, which is a second unless
    /// set. Zero is safe where files are written under a hidden or temporary name, and then renamed.
    pub fn settle_time(self, settle_time: Duration) -> Watch {
        Watch { settle_time, ..self }
    }

    /// Deletes each file once its batch is committed. The query must have a checkpoint.
    pub fn delete_when_read(self) -> Watch {
        Watch { afterwards: Afterwards::Delete, ..self }
    }

    /// Moves each file to this folder, on the same file system, once its batch is committed. The query
    /// must have a checkpoint. A name that is taken gets a number.
    pub fn archive_to(self, folder: impl AsRef<Path>) -> Watch {
        Watch { afterwards: Afterwards::Archive(folder.as_ref().into()), ..self }
    }
}
