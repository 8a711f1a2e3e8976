//! The options of a query, and the sinks that start it.

use std::fmt;
use std::io::Write;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::driver::Driver;
use super::modes::{Appendable, Chosen, Completable, Updatable, Writable};
use super::sink::{FileSink, Sink};
use super::{MemoryTable, Query};
use crate::formats::write::{self, format::Constructor};
use crate::operators::MemoryScan;
use crate::plan::Plan;
use crate::write::Writer;
use crate::{Dataset, Error, Result};

/// When a query runs a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trigger {
    /// At most once in each such interval, until the query is stopped. With zero, which is the default,
    /// a batch starts as soon as there are rows.
    Interval(Duration),
    /// For what the source has when the query starts, in one batch or several. The query then ends.
    AvailableNow,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mode {
    Append,
    Update,
    Complete,
}

impl Mode {
    pub(super) fn name(self) -> &'static str {
        match self {
            Mode::Append => "append",
            Mode::Update => "update",
            Mode::Complete => "complete",
        }
    }
}

/// The options of a query. [`Stream::write`](super::Stream::write) makes one, and a sink starts it.
///
/// A sink's method fails if the checkpoint or the output cannot be used, and has then changed neither.
/// Later errors come from the [`Query`].
#[must_use = "nothing runs until a sink, such as `csv` or `for_each_batch`, is named"]
pub struct StreamWriter<T, Kind> {
    plan: Plan,
    options: Options,
    rows: PhantomData<fn() -> (T, Kind)>,
}

#[derive(Debug)]
struct Options {
    mode: Mode,
    trigger: Trigger,
    checkpoint: Option<PathBuf>,
    threads: Option<usize>,
    /// A writer of no rows, which holds the options of the files.
    files: Writer,
}

impl<T, Kind> StreamWriter<T, Kind> {
    pub(super) fn new(plan: Plan) -> Self {
        let no_rows = MemoryScan::plan(plan.schema().clone(), Ok(Vec::new()));
        let options = Options {
            mode: Mode::Append,
            trigger: Trigger::Interval(Duration::ZERO),
            checkpoint: None,
            threads: None,
            files: Dataset::<T>::from_plan(no_rows).write(),
        };
        StreamWriter { plan, options, rows: PhantomData }
    }

    fn in_mode(self, mode: Mode) -> StreamWriter<T, Chosen> {
        StreamWriter {
            plan: self.plan,
            options: Options { mode, ..self.options },
            rows: PhantomData,
        }
    }

    /// Each batch gives the rows that are final: new rows, or the groups that the watermark has just
    /// closed. This is the mode unless another is chosen.
    pub fn append(self) -> StreamWriter<T, Chosen>
    where
        Kind: Appendable,
    {
        self.in_mode(Mode::Append)
    }

    /// Each batch gives the groups that it had rows for. With no aggregate, it gives the new rows.
    pub fn update(self) -> StreamWriter<T, Chosen>
    where
        Kind: Updatable,
    {
        self.in_mode(Mode::Update)
    }

    /// Each batch gives the whole result. No group is ever closed, and no row is late for one.
    pub fn complete(self) -> StreamWriter<T, Chosen>
    where
        Kind: Completable,
    {
        self.in_mode(Mode::Complete)
    }

    /// Keeps the query's position and state in this folder, and resumes from what it holds. Without
    /// one, a query starts from the beginning each time.
    pub fn checkpoint(mut self, folder: impl AsRef<Path>) -> Self {
        self.options.checkpoint = Some(folder.as_ref().into());
        self
    }

    /// Says when batches run.
    pub fn trigger(mut self, trigger: Trigger) -> Self {
        self.options.trigger = trigger;
        self
    }

    /// Gives the query a pool of its own with this many threads, in place of rayon's global one.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = Some(threads);
        self
    }

    /// Sets the options of files as for a dataset: `file_options(|files| files.delimiter(";"))`.
    /// `single_file` makes one file of each batch, and the save mode has no effect, except that
    /// `OverwritePartitions` is refused.
    pub fn file_options(mut self, set: impl FnOnce(Writer) -> Writer) -> Self {
        self.options.files = set(self.options.files);
        self
    }

    fn start(self, sink: Sink) -> Result<Query> {
        let Options { mode, trigger, checkpoint, threads, .. } = self.options;
        Query::spawn(
            Driver::start(&self.plan, mode, checkpoint.as_deref(), sink)?,
            trigger,
            threads,
        )
    }

    fn files(self, folder: &Path, format: Constructor) -> Result<Query> {
        let Options { files, mode, .. } = &self.options;
        let (task, single_file) = files.task(format).map_err(|error| error.in_file(folder))?;
        let sink = FileSink::new(folder, task, single_file, *mode == Mode::Complete)?;
        self.start(Sink::Files(Box::new(sink)))
    }

    /// Starts a query that calls `each` with every batch's rows and its id, in order. An `Err` ends
    /// the query.
    ///
    /// With a checkpoint, a batch for which `each` did not return `Ok` comes again after a restart,
    /// with the same id and the same rows. To take each batch once, store its id with its rows.
    pub fn for_each_batch(
        self,
        mut each: impl FnMut(Dataset<T>, u64) -> Result<()> + Send + 'static,
    ) -> Result<Query>
    where
        Kind: Writable,
        T: 'static,
    {
        let call = Box::new(move |rows, id, _: &str| each(Dataset::from_plan(rows), id));
        self.start(Sink::Calls { call, is_volatile: false })
    }

    /// Starts a query that prints each batch's id and its first `rows` rows.
    pub fn console(self, rows: usize) -> Result<Query>
    where
        Kind: Writable,
    {
        let call = Box::new(move |batch, id, _: &str| {
            let table = Dataset::<()>::from_plan(batch).show_string(rows, 0)?;
            writeln!(std::io::stdout().lock(), "Batch: {id}\n{table}").map_err(Error::from)
        });
        self.start(Sink::Calls { call, is_volatile: true })
    }

    /// Starts a query that keeps its output in memory, where it grows unless the mode is complete.
    pub fn memory(self) -> Result<(Query, MemoryTable<T>)>
    where
        Kind: Writable,
    {
        let (table, call) =
            MemoryTable::new(self.plan.schema().clone(), self.options.mode == Mode::Complete);
        Ok((self.start(Sink::Calls { call, is_volatile: true })?, table))
    }
}

/// What a table that has transactions of its own is asked to take.
#[cfg(feature = "delta")]
pub(crate) struct TableWrite<'a> {
    pub(crate) rows: Writer,
    /// The query's name and the batch's id, if the batch may come again.
    pub(crate) batch: Option<(&'a str, u64)>,
    /// Whether it is only to be checked, before the query starts.
    pub(crate) is_trial: bool,
}

#[cfg(feature = "delta")]
impl<T, Kind> StreamWriter<T, Kind> {
    pub(crate) fn table(
        self,
        write: impl Fn(TableWrite) -> Result<()> + Send + 'static,
    ) -> Result<Query> {
        let writer = self.options.files.clone().mode(match self.options.mode {
            Mode::Append => crate::write::SaveMode::Append,
            Mode::Complete => crate::write::SaveMode::Overwrite,
            Mode::Update => {
                let message = "in update mode a table would get a row for each change to a group; \
                    choose `append` or `complete`";
                return Err(Error::invalid_argument(message));
            }
        });
        write(TableWrite { rows: writer.clone(), batch: None, is_trial: true })?;
        let may_repeat = self.options.checkpoint.is_some();
        let call = Box::new(move |plan, id, query: &str| {
            let mut rows = writer.clone();
            rows.rows = Dataset::from_plan(plan);
            write(TableWrite { rows, batch: may_repeat.then_some((query, id)), is_trial: false })
        });
        self.start(Sink::Calls { call, is_volatile: false })
    }
}

/// The sinks that write files in `folder`. Each batch adds its own, or in complete mode replaces the
/// one file that is there.
impl<T, Kind> StreamWriter<T, Kind> {
    /// Starts a query that writes CSV files.
    #[cfg(feature = "csv")]
    pub fn csv(self, folder: impl AsRef<Path>) -> Result<Query>
    where
        Kind: Writable,
    {
        self.files(folder.as_ref(), write::csv::format)
    }

    /// Starts a query that writes JSON files.
    #[cfg(feature = "json")]
    pub fn json(self, folder: impl AsRef<Path>) -> Result<Query>
    where
        Kind: Writable,
    {
        self.files(folder.as_ref(), write::json::format)
    }

    /// Starts a query that writes Parquet files.
    #[cfg(feature = "parquet")]
    pub fn parquet(self, folder: impl AsRef<Path>) -> Result<Query>
    where
        Kind: Writable,
    {
        self.files(folder.as_ref(), write::parquet::format)
    }

    /// Starts a query that writes Avro files.
    #[cfg(feature = "avro")]
    pub fn avro(self, folder: impl AsRef<Path>) -> Result<Query>
    where
        Kind: Writable,
    {
        self.files(folder.as_ref(), write::avro::format)
    }

    /// Starts a query that writes Arrow IPC files.
    #[cfg(feature = "ipc")]
    pub fn ipc(self, folder: impl AsRef<Path>) -> Result<Query>
    where
        Kind: Writable,
    {
        self.files(folder.as_ref(), write::ipc::format)
    }

    /// Starts a query that writes text files.
    pub fn text(self, folder: impl AsRef<Path>) -> Result<Query>
    where
        Kind: Writable,
    {
        self.files(folder.as_ref(), write::text::format)
    }
}

impl<T, Kind> fmt::Debug for StreamWriter<T, Kind> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StreamWriter").field(&self.options).finish()
    }
}
