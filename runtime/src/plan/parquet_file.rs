//! A data file as a table's log describes it, which the library's own Parquet reader then reads.

use std::any::Any;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use arrow_array::ArrayRef;

use crate::Result;

type DeletedRows = dyn Fn() -> Result<Vec<u64>> + Send + Sync;

/// One of the files of a table format, for [`parquet_splits`](crate::source::ScanRequest::parquet_splits).
///
/// The file must never change: once read, its footer is kept for as long as this or a clone is.
#[derive(Clone)]
pub struct ParquetFile {
    pub(crate) path: PathBuf,
    pub(crate) bytes: u64,
    pub(crate) rows: Option<u64>,
    pub(crate) constants: Vec<(usize, ArrayRef)>,
    pub(crate) deleted: Option<Arc<DeletedRows>>,
    /// Its type is the reader's, which is in a higher layer.
    pub(crate) footer: Arc<OnceLock<Arc<dyn Any + Send + Sync>>>,
}

impl ParquetFile {
    /// The file at this path or URL, which is about so many bytes long.
    pub fn new(path: impl AsRef<Path>, bytes: u64) -> ParquetFile {
        let (rows, constants, deleted, footer) = Default::default();
        ParquetFile { path: path.as_ref().into(), bytes, rows, constants, deleted, footer }
    }

    /// Says exactly how many rows it stores, so that a job that reads none of its columns need not
    /// open it.
    pub fn with_rows(self, rows: u64) -> ParquetFile {
        ParquetFile { rows: Some(rows), ..self }
    }

    /// Gives every row this `value`, an array of one, in a column of the source: a partition's key.
    pub fn with_constant(mut self, column: usize, value: ArrayRef) -> ParquetFile {
        self.constants.push((column, value));
        self
    }

    /// Leaves out the rows that `deleted` lists, counted from 0 and in ascending order. It is called
    /// only when the file is read.
    pub fn without_rows(
        self,
        deleted: impl Fn() -> Result<Vec<u64>> + Send + Sync + 'static,
    ) -> ParquetFile {
        ParquetFile { deleted: Some(Arc::new(deleted)), ..self }
    }

    pub(crate) fn constant(&self, column: usize) -> Option<&ArrayRef> {
        self.constants.iter().find(|(own, _)| *own == column).map(|(_, value)| value)
    }
}

impl fmt::Debug for ParquetFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParquetFile").field("path", &self.path).finish_non_exhaustive()
    }
}
