//! Delta Lake tables. `delta_kernel` replays the log, and the library's own reader decodes the files.

mod executor;
mod files;
mod log;
mod source;
mod statistics;
mod types;
pub(super) mod write;

use std::path::{Path, PathBuf};

use fuseline::{DataFrame, Dataset, Encoder, Result, read};

use self::log::Log;
use self::source::DeltaSource;

/// Reads the Delta table in this folder, on disk or in an object store. It needs the `delta` feature.
///
/// ```
/// use fuseline::prelude::*;
///
/// # let folder = std::env::temp_dir().join(format!("fuseline-delta-{}", std::process::id()));
/// Dataset::range(0..3).write().delta(&folder)?;
/// Dataset::range(3..5).write().mode(SaveMode::Append).delta(&folder)?;
/// assert_eq!(read::delta(&folder).load::<i64>()?.count()?, 5);
/// assert_eq!(read::delta(&folder).version(0).load::<i64>()?.collect()?, [0, 1, 2]);
/// # std::fs::remove_dir_all(&folder)?;
/// # Ok::<(), fuseline::Error>(())
/// ```
pub fn delta(path: impl AsRef<Path>) -> DeltaReader {
    DeltaReader { path: path.as_ref().into(), version: None }
}

/// Reads a Delta table. [`read::delta`](delta()) makes one.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct DeltaReader {
    path: PathBuf,
    version: Option<u64>,
}

impl DeltaReader {
    /// Reads the table as it was after this commit, counted from 0. Otherwise each action reads the
    /// version that is the latest when it starts.
    pub fn version(self, version: u64) -> DeltaReader {
        DeltaReader { version: Some(version), ..self }
    }

    /// The number of the table's latest version.
    pub fn latest_version(&self) -> Result<u64> {
        Ok(Log::open(&self.path)?.snapshot(None)?.version())
    }

    /// An untyped view of the table's rows.
    pub fn frame(&self) -> Result<DataFrame> {
        let source = self.source()?;
        source.check_readable(|_| true)?;
        read::source(source).frame()
    }

    /// A dataset of the table's rows. This reads the log, and fails if a field of `T` has no column,
    /// or one of a type that cannot become the field's.
    pub fn load<T: Encoder>(&self) -> Result<Dataset<T>> {
        read::source(self.source()?).load()
    }

    fn source(&self) -> Result<DeltaSource> {
        let log = Log::open(&self.path)?;
        DeltaSource::new(log.clone(), log.snapshot(self.version)?, self.version.is_some())
    }
}
