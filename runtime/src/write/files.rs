//! The writer's methods for each file format, and the choice of a sink for a path.

use std::path::Path;

use super::execute::execute;
use super::{Compression, Writer};
use crate::Result;
use crate::formats::write::destination::Destination;
use crate::formats::write::folder_sink::FolderSink;
use crate::formats::write::format::{self, Options};
use crate::formats::write::task::Task;
use crate::formats::{self, write};
use crate::plan::Request;
use crate::sink::SaveMode;
use crate::sink::TableSink;

#[cfg(feature = "csv")]
impl Writer {
    /// Says whether each CSV file starts with the columns' names. Unlike in Spark, it does unless set.
    pub fn header(mut self, header: bool) -> Writer {
        self.options.csv.header = header;
        self
    }

    /// Sets what separates CSV fields, in place of a comma.
    pub fn delimiter(mut self, delimiter: impl Into<String>) -> Writer {
        self.options.csv.delimiter = delimiter.into();
        self
    }

    /// Sets what stands for null in CSV, in place of an empty field. Text that equals it is quoted.
    pub fn null_value(mut self, null: impl Into<String>) -> Writer {
        self.options.csv.null = null.into();
        self
    }

    /// Puts `'` before CSV text that a spreadsheet would run as a formula: names and strings that
    /// start with `=`, `+`, `-`, `@`, a tab or a line break. Numbers stay as they are. The `'` is
    /// then part of the text for every reader.
    pub fn spreadsheet_safe(mut self, safe: bool) -> Writer {
        self.options.csv.spreadsheet_safe = safe;
        self
    }

    /// Writes CSV. A null is an empty field, and an empty string is `""`.
    pub fn csv(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), write::csv::format)
    }

    /// Writes one CSV table to `out`, such as standard output, as the rows are computed. What was
    /// written before an error stays written.
    pub fn csv_to(&self, mut out: impl std::io::Write) -> Result<()> {
        self.send(&mut out, write::csv::Csv::new)
    }
}

#[cfg(feature = "json")]
impl Writer {
    /// Makes each JSON file one array of objects, rather than an object on each line.
    pub fn json_array(mut self, array: bool) -> Writer {
        self.options.json_array = array;
        self
    }

    /// Writes JSON Lines. As in Spark, bytes are Base64, and NaN and the infinities are strings.
    pub fn json(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), write::json::format)
    }

    /// Writes JSON to `out`, such as standard output, as the rows are computed. What was written
    /// before an error stays written.
    pub fn json_to(&self, mut out: impl std::io::Write) -> Result<()> {
        self.send(&mut out, write::json::Json::new)
    }
}

#[cfg(feature = "parquet")]
impl Writer {
    /// Writes Parquet.
    pub fn parquet(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), write::parquet::format)
    }
}

#[cfg(feature = "avro")]
impl Writer {
    /// Writes Avro. Its names have only ASCII letters, digits and `_`, so a space, `-` or `.` in a
    /// column's name becomes `_`, which typed readers see through. Any other sign is an error.
    pub fn avro(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), write::avro::format)
    }
}

#[cfg(feature = "ipc")]
impl Writer {
    /// Writes Arrow IPC files, which keep every type exactly.
    pub fn ipc(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), write::ipc::format)
    }
}

impl Writer {
    /// Writes the one column, a line for each row. A null or a line break in it is an error, since
    /// it would not read back.
    pub fn text(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), write::text::format)
    }

    /// What each batch of a stream does to make its files, and whether it makes a single one.
    pub(crate) fn task(&self, format: format::Constructor) -> Result<(Task, bool)> {
        if self.mode == SaveMode::OverwritePartitions {
            return Err(crate::Error::invalid_argument(
                "a stream's files cannot follow `SaveMode::OverwritePartitions`; \
                 write each batch in that mode from `for_each_batch`",
            ));
        }
        let format = |fields: &_| format(fields, &self.options);
        Ok((Task::new(self.rows.plan.schema(), &self.partition_by, format)?, self.single_file))
    }

    pub(super) fn save(&self, path: &Path, format: format::Constructor) -> Result<()> {
        self.run(path, format).map_err(|error| match error.file() {
            None => error.in_file(path),
            Some(_) => error,
        })
    }

    fn run(&self, path: &Path, format: format::Constructor) -> Result<()> {
        let is_file = self.single_file && self.partition_by.is_empty();
        let named = Compression::named_by(path).filter(|_| is_file);
        let options = Options {
            named_compression: named,
            #[cfg(feature = "csv")]
            csv: write::csv::CsvOptions { quotes_totals: is_file, ..self.options.csv.clone() },
            ..self.options.clone()
        };
        let schema = self.rows.plan.schema();
        let task = Task::new(schema, &self.partition_by, |fields| format(fields, &options))?;
        let destination = Destination {
            path,
            mode: self.mode,
            is_file,
            single_file: self.single_file,
            extension: task.format().extension(),
            keys: task.folder_keys(),
            inputs: self.input_files(),
            replace_other_files: self.replace_other_files,
        };
        if formats::is_object_url(path) {
            #[cfg(feature = "store")]
            return self
                .write_files(&task, &write::objects::ObjectSink { task: &task, destination });
            #[cfg(not(feature = "store"))]
            return Err(formats::store_is_off(path));
        }
        self.write_files(&task, &FolderSink::new(&task, destination))
    }

    fn write_files(&self, task: &Task, sink: &impl TableSink) -> Result<()> {
        execute(sink, &self.rows.plan, self.mode, &self.partition_by, &task.order())
    }

    /// The files that the job would read now, if it may replace any.
    fn input_files(&self) -> Vec<std::path::PathBuf> {
        let plan = &self.rows.plan;
        match matches!(self.mode, SaveMode::Overwrite | SaveMode::OverwritePartitions) {
            // The action itself reports an input that can no longer be read.
            true => plan.pinned().as_ref().unwrap_or(plan).files(),
            false => plan.files(),
        }
    }

    /// Sends one file's bytes to `out` as the rows are computed, a partition at a time.
    #[cfg(any(feature = "csv", feature = "json"))]
    fn send<R: write::stream::RowFormat>(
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
        let format = write::stream::Sequential::new(
            format(&schema.fields(), &self.options)?,
            &self.options,
        )?;
        format.send(self.rows.open(&Request::all(schema))?.into_iter().flatten(), out)
    }
}
