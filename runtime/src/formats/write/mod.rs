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

// A write has two halves that know nothing of each other. `task` turns one partition into
// temporary files, in a `format`. `commit` makes a set of such files appear at a `destination`.

#[cfg(feature = "avro")]
pub(crate) mod avro;
pub(crate) mod commit;
mod compression;
#[cfg(feature = "csv")]
pub(crate) mod csv;
pub(crate) mod destination;
mod folders;
pub(crate) mod format;
#[cfg(feature = "ipc")]
pub(crate) mod ipc;
#[cfg(feature = "json")]
pub(crate) mod json;
#[cfg(feature = "s3")]
mod objects;
mod ownership;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod scalars;
#[cfg(feature = "spark")]
mod spread;
mod staging;
mod stream;
pub(crate) mod syncs;
pub(crate) mod task;
pub(crate) mod text;

use std::path::{Path, PathBuf};

pub use compression::Compression;
pub use destination::SaveMode;

use self::destination::Destination;
use self::format::Options;
use self::task::{Scratch, Task};
use crate::plan::{Plan, Request};
use crate::{DataFrame, Dataset, Result};

/// The options of a write. [`Dataset::write`] and [`DataFrame::write`] make one.
///
/// Options of one format, such as CSV's `delimiter`, mean nothing to the others.
#[derive(Clone, Debug)]
#[must_use = "nothing is written until a format's method, such as `csv` or `parquet`, is called"]
pub struct Writer {
    rows: Dataset<()>,
    mode: SaveMode,
    replace_other_files: bool,
    partition_by: Vec<String>,
    single_file: bool,
    options: Options,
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
    /// the output of an earlier job, and files that this job reads.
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

    /// Writes the one column, a line for each row. A null or a line break in it is an error, since
    /// it would not read back.
    pub fn text(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), text::format)
    }

    /// What each batch of a stream does to make its files, and whether it makes a single one.
    pub(crate) fn task(&self, format: format::Constructor) -> Result<(Task, bool)> {
        let format = |fields: &_| format(fields, &self.options);
        Ok((Task::new(self.rows.plan.schema(), &self.partition_by, format)?, self.single_file))
    }

    fn save(&self, path: &Path, format: format::Constructor) -> Result<()> {
        self.run(path, format).map_err(|error| match error.file() {
            None => error.in_file(path),
            Some(_) => error,
        })
    }

    fn run(&self, path: &Path, format: format::Constructor) -> Result<()> {
        let is_file = self.single_file && self.partition_by.is_empty();
        let named = Compression::named_by(path).filter(|_| is_file);
        let options = Options { named_compression: named, ..self.options.clone() };
        let schema = self.rows.plan.schema();
        let task = Task::new(schema, &self.partition_by, |fields| format(fields, &options))?;
        let destination = Destination {
            path,
            mode: self.mode,
            is_file,
            extension: task.format().extension(),
            keys: task.folder_keys(),
            inputs: input_files(&self.rows.plan),
            replace_other_files: self.replace_other_files,
        };
        if super::is_object_url(path) {
            #[cfg(feature = "s3")]
            return objects::write(&self.rows, &task, &destination, self.single_file);
            #[cfg(not(feature = "s3"))]
            return Err(super::s3_is_off(path));
        }
        #[cfg(feature = "spark")]
        if let Some(remote) = crate::cluster::Remote::current() {
            return spread::write(&remote, &self.rows.plan, &task, &destination, self.single_file);
        }
        let Some(staging) = destination.claim()? else { return Ok(()) };
        let partitions = self.rows.open(&Request::all(schema))?;
        let files = Scratch::synced(staging.files(), |scratch| {
            let mut files = task.write_all(partitions, scratch, self.single_file)?;
            if files.is_empty() && self.partition_by.is_empty() {
                files.push(task.write_empty(scratch)?);
            }
            Ok(files)
        })?;
        commit::commit(&destination, &staging, files)
    }

    /// Sends one file's bytes to `out` as the rows are computed, a partition at a time.
    #[cfg(any(feature = "csv", feature = "json"))]
    fn send<R: stream::RowFormat>(
        &self,
        out: &mut dyn std::io::Write,
        format: fn(&arrow_schema::Fields, &Options) -> Result<R>,
    ) -> Result<()> {
        if !self.partition_by.is_empty() {
            let message = "`partition_by` needs a path, to make folders in";
            return Err(crate::Error::invalid_argument(message));
        }
        let schema = self.rows.plan.schema();
        format::check_names(&schema.fields())?;
        let format = stream::Stream::new(format(&schema.fields(), &self.options)?, &self.options)?;
        format.send(self.rows.open(&Request::all(schema))?.into_iter().flatten(), out)
    }
}

/// Every file that the plan's scans read.
fn input_files(plan: &Plan) -> Vec<PathBuf> {
    let (mut files, mut pending) = (Vec::new(), vec![plan]);
    let mut seen = std::collections::HashSet::new();
    while let Some(plan) = pending.pop() {
        if seen.insert(std::sync::Arc::as_ptr(plan).cast::<()>()) {
            files.extend_from_slice(plan.files());
            let inputs = plan.inputs(&Request::all(plan.schema()));
            pending.extend(inputs.into_iter().map(|(input, _)| input));
        }
    }
    files
}
