//! Writes datasets and frames to files.
//!
//! Call `write()`, set options, and name the format. The path becomes a folder of part files, as in
//! Spark, unless [`single_file`](Writer::single_file) is set.
//!
//! ```
//! use fuseline::prelude::*;
//!
//! # let folder = std::env::temp_dir().join(format!("fuseline-write-{}", std::process::id()));
//! let lines = Dataset::from(vec!["one".to_owned(), "two".to_owned()]);
//! lines.write().mode(SaveMode::Overwrite).text(folder.join("lines"))?;
//! assert_eq!(read::text(folder.join("lines")).load::<String>()?.collect()?, ["one", "two"]);
//! # std::fs::remove_dir_all(&folder)?;
//! # Ok::<(), fuseline::Error>(())
//! ```
//!
//! Output appears whole or not at all. Until the last row is written, the path holds what it held
//! before, so a job may overwrite its own input.
//!
//! [`Writer::sink`] writes to any other destination.

#[cfg(feature = "excel")]
mod excel;
mod execute;
mod files;

pub use crate::formats::write::Compression;
use crate::formats::write::format::Options;
pub use crate::sink::SaveMode;
use crate::sink::TableSink;
use crate::{DataFrame, Dataset, Result};

/// The options of a write. [`Dataset::write`] and [`DataFrame::write`] make one.
///
/// Options of one format, such as CSV's `delimiter`, mean nothing to the others.
#[derive(Clone, Debug)]
#[must_use = "nothing is written until a format's method, such as `csv` or `parquet`, is called"]
pub struct Writer {
    pub(crate) rows: Dataset<()>,
    mode: SaveMode,
    replace_other_files: bool,
    partition_by: Vec<String>,
    single_file: bool,
    options: Options,
    #[cfg(feature = "delta")]
    pub(crate) table: TableOptions,
}

/// The options of a write to a table that has a log.
#[cfg(feature = "delta")]
#[derive(Clone, Debug, Default)]
pub(crate) struct TableOptions {
    pub(crate) merges_schema: bool,
    pub(crate) overwrites_schema: bool,
    pub(crate) transaction: Option<(String, u64)>,
}

impl<T> Dataset<T> {
    /// Starts to write the rows to files. See [`write`](crate::write).
    pub fn write(&self) -> Writer {
        Writer {
            rows: Dataset::from_plan(self.plan.clone()),
            mode: SaveMode::default(),
            replace_other_files: false,
            partition_by: Vec::new(),
            single_file: false,
            options: Options::default(),
            #[cfg(feature = "delta")]
            table: TableOptions::default(),
        }
    }
}

impl DataFrame {
    /// Starts to write the rows to files. See [`write`](crate::write).
    pub fn write(&self) -> Writer {
        Dataset::<()>::from_plan(self.plan().clone()).write()
    }
}

impl Writer {
    /// Says what happens if the path exists. Unless set, that is an error.
    pub fn mode(self, mode: SaveMode) -> Writer {
        Writer { mode, ..self }
    }

    /// Lets [`SaveMode::Overwrite`] replace a folder whatever it holds. Otherwise it may hold only
    /// the output of an earlier job, and files that this job reads. The same goes for the partitions
    /// that [`SaveMode::OverwritePartitions`] replaces.
    pub fn replace_other_files(self, replace_other_files: bool) -> Writer {
        Writer { replace_other_files, ..self }
    }

    /// Puts the rows in `column=value` folders, one level for each of `columns`. The files then
    /// leave those columns out, and readers take them from the folders' names.
    pub fn partition_by(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Writer {
        Writer { partition_by: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// Makes the path one file rather than a folder. With `partition_by`, puts one file in each
    /// folder. The rows are still computed and encoded in parallel.
    pub fn single_file(self, single_file: bool) -> Writer {
        Writer { single_file, ..self }
    }

    /// Sets the compression. Unless set, Parquet has Snappy, a single text file whose name ends in
    /// `.gz` or `.zst` has what that says, and anything else has none.
    pub fn compression(mut self, compression: Compression) -> Writer {
        self.options.compression = Some(compression);
        self
    }

    /// Writes to a destination of your own. It is told the [`mode`](Self::mode) and
    /// [`partition_by`](Self::partition_by); the other options are for files.
    ///
    /// ```
    /// use fuseline::prelude::*;
    /// use fuseline::sink::TableSink;
    ///
    /// fn archive(lines: &Dataset<String>, table: &impl TableSink) -> fuseline::Result<()> {
    ///     lines.write().mode(SaveMode::Append).sink(table)
    /// }
    /// ```
    ///
    /// The [`sink`](crate::sink) module shows a whole sink.
    pub fn sink(&self, sink: &impl TableSink) -> Result<()> {
        execute::execute(sink, &self.rows.plan, self.mode, &self.partition_by, &[])
    }
}
