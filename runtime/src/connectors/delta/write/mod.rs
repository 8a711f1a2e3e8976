//! Writes to a table: data files first, which nobody can see, and then one commit that names them.
//!
//! The commit is written here, and not by the kernel's transaction. That cannot replace a schema or
//! overwrite a table that has a change feed, refuses any table whose protocol merely allows
//! constraints, and creates tables that older readers cannot open.

mod actions;
mod columns;
mod commit;
mod data_files;
mod features;
mod layout;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use delta_kernel::SnapshotRef;
use fuseline::sink::{PartitionInfo, PartitionWriter, SaveMode, TableSink, WriteInfo};
use fuseline::{Error, ErrorKind, Result};
use futures_util::{StreamExt, TryStreamExt};

use self::commit::Commit;
use self::data_files::{DataFiles, FILE_ENDING, WrittenFile};
use self::layout::Layout;
use super::log::{LOG_FOLDER, Log, key_of};

#[derive(Clone, Debug, Default)]
pub(crate) struct DeltaOptions {
    pub(crate) merges_schema: bool,
    pub(crate) overwrites_schema: bool,
    /// An application's name, and a number that it raises with each write.
    pub(crate) transaction: Option<(String, u64)>,
    /// Whether a table that has a later transaction is an error, as it is for a stream.
    pub(crate) refuses_rewinding: bool,
    /// Whether to stop after the checks, with nothing changed.
    pub(crate) is_trial: bool,
}

/// It serves one write.
pub(crate) struct DeltaSink {
    path: PathBuf,
    options: DeltaOptions,
    /// The table as the write found it.
    found: OnceLock<Result<Option<SnapshotRef>>>,
}

impl DeltaSink {
    pub(crate) fn new(path: &Path, options: DeltaOptions) -> DeltaSink {
        DeltaSink { path: path.into(), options, found: OnceLock::new() }
    }

    fn is_absent(&self) -> bool {
        key_of(&self.path).is_none() && !self.path.exists()
    }

    fn found(&self) -> Result<Option<SnapshotRef>> {
        let find = || if self.is_absent() { Ok(None) } else { Log::open(&self.path)?.latest() };
        self.found.get_or_init(find).clone()
    }

    /// `None` if the mode leaves nothing to write.
    fn layout(&self, write: &WriteInfo) -> Result<Option<Layout>> {
        let layout = match (self.found()?, write.mode) {
            (Some(_), SaveMode::Ignore) => return Ok(None),
            (Some(table), _) if self.has_transaction(&table)? => return Ok(None),
            (Some(_), SaveMode::ErrorIfExists) => Err(commit::exists()),
            (table, _) => Layout::of(table.as_ref(), write, &self.options),
        };
        layout.map(Some).map_err(|error| error.in_file(&self.path))
    }

    fn has_transaction(&self, table: &SnapshotRef) -> Result<bool> {
        match self.options.transaction {
            Some(_) => commit::has_transaction(&Log::open(&self.path)?, table, &self.options),
            None => Ok(false),
        }
    }

    /// A log that was put beside other files would hide their rows.
    fn check_vacant(&self) -> Result<()> {
        if self.is_absent() {
            return Ok(());
        }
        // Hidden names aside, these are what a writer leaves if it is killed before the first commit.
        let is_foreign = |key: &str| !key.split('/').any(is_hidden) && !key.ends_with(FILE_ENDING);
        let foreign = Log::open(&self.path)?.ask(|store| async move {
            let is_found = move |it: &object_store::ObjectMeta| {
                it.size > 0 && is_foreign(it.location.as_ref())
            };
            store
                .list(None)
                .try_filter(|it| std::future::ready(is_found(it)))
                .next()
                .await
                .transpose()
        })?;
        let Some(foreign) = foreign else { return Ok(()) };
        let message = format!(
            "this folder is no Delta table, and has other files, such as `{}`; name another",
            foreign.location
        );
        Err(Error::new(ErrorKind::Io, message).in_file(&self.path))
    }
}

impl TableSink for DeltaSink {
    type Transaction = Commit;
    type Ticket = Layout;
    type Receipt = Vec<WrittenFile>;

    fn can_overwrite_partitions(&self) -> bool {
        true
    }

    fn clustering_columns(&self, write: &WriteInfo) -> Result<Vec<usize>> {
        // On a cluster the tasks come here too, perhaps after another writer has made the table.
        let names = match self.found()? {
            Some(table) if write.partition_by.is_empty() && !self.options.overwrites_schema => {
                table.table_configuration().logical_partition_columns().to_vec()
            }
            _ => write.partition_by.clone(),
        };
        Ok(names.iter().filter_map(|name| columns::position(write.schema.fields(), name)).collect())
    }

    fn begin(&self, write: &WriteInfo) -> Result<Option<(Commit, Layout)>> {
        let Some(layout) = self.layout(write)? else { return Ok(None) };
        let found = self.found()?;
        if found.is_none() {
            self.check_vacant()?;
        }
        if self.options.is_trial {
            return Ok(None);
        }
        let mut made = Vec::new();
        if found.is_none() && key_of(&self.path).is_none() {
            // From here on no reader of plain files takes the data files for a result.
            let folder = self.path.join(LOG_FOLDER);
            made.extend(folder.ancestors().take_while(|it| !it.exists()).map(Path::to_owned));
            fs::create_dir_all(&folder).map_err(|cause| Error::from(cause).in_file(&self.path))?;
        }
        let (log, options, mode) = (Log::open(&self.path)?, self.options.clone(), write.mode);
        Ok(Some((Commit { log, found, layout: layout.clone(), mode, options, made }, layout)))
    }

    fn writer<'a>(
        &'a self,
        layout: &'a Layout,
        partition: &PartitionInfo,
    ) -> Result<impl PartitionWriter<Vec<WrittenFile>>> {
        DataFiles::new(Log::open(&self.path)?, layout, partition)
    }

    fn commit(&self, commit: Commit, receipts: Vec<Vec<WrittenFile>>) -> Result<()> {
        commit.publish(&receipts.concat()).map_err(|error| error.in_file(&self.path))
    }

    fn abort(&self, commit: Commit, receipts: Vec<Vec<WrittenFile>>) {
        commit.discard(&receipts.concat());
    }
}

/// Spark's rule: `_SUCCESS` is no data, but the partition `_key=1` is.
fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name.starts_with('_') && !name.contains('=')
}

/// Reports a step of a write, after which the process may die without harm.
fn reached(step: &'static str) {
    tracing::trace!(target: "fuseline::commit", step);
}
