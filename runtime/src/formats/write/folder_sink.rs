//! A write to a file system: partitions make hidden files, and the commit renames those it is told of.
//!
//! On a cluster every attempt at a partition writes files of its own, and the driver gets the list
//! from just one. So a task that dies, or runs twice, can neither lose a file nor double one.

use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;

use super::commit::commit;
use super::destination::Destination;
use super::staging::Staging;
use super::syncs::Syncs;
use super::task::{PartitionFiles, Scratch, Task, WrittenFile};
use crate::data::Batch;
use crate::sink::{Distribution, PartitionInfo, PartitionWriter, TableSink, Ungathered, WriteInfo};
use crate::{Error, ErrorKind, Result};

pub(crate) struct FolderSink<'a> {
    task: &'a Task,
    destination: Destination<'a>,
    /// Local writers leave their syncs here, and go on to the next partition.
    syncs: Syncs,
}

impl<'a> FolderSink<'a> {
    pub(crate) fn new(task: &'a Task, destination: Destination<'a>) -> FolderSink<'a> {
        FolderSink { task, destination, syncs: Syncs::default() }
    }
}

impl TableSink for FolderSink<'_> {
    type Transaction = Staging;
    /// The folder for temporary files.
    type Ticket = PathBuf;
    type Receipt = Vec<WrittenFile>;

    fn distribution(&self, write: &WriteInfo) -> Distribution {
        self.destination.distribution(write)
    }

    fn can_overwrite_partitions(&self) -> bool {
        true
    }

    fn begin(&self, _: &WriteInfo) -> Result<Option<(Staging, PathBuf)>> {
        Ok(self.destination.claim()?.map(|staging| {
            let folder = staging.files().to_owned();
            (staging, folder)
        }))
    }

    fn writer(
        &self,
        staging: &PathBuf,
        partition: &PartitionInfo,
    ) -> Result<impl PartitionWriter<Vec<WrittenFile>>> {
        let is_distributed = partition.write.is_distributed;
        Ok(FolderWriter {
            files: self.task.start(self.destination.single_file, partition.is_only),
            folder: if is_distributed { attempt_folder(staging)? } else { staging.clone() },
            shared_syncs: (!is_distributed).then_some(&self.syncs),
            own_syncs: Syncs::default(),
        })
    }

    fn commit(&self, staging: Staging, receipts: Vec<Vec<WrittenFile>>) -> Result<()> {
        self.syncs.wait()?;
        let has_rows = receipts.iter().any(|files| !files.is_empty());
        if !has_rows && self.destination.needs_rows() && staging.target().exists() {
            return Ok(());
        }
        let files = Scratch::synced(staging.files(), |scratch| {
            let mut files = self.task.combine(receipts, scratch, self.destination.single_file)?;
            if files.is_empty() && self.destination.keys.is_empty() {
                files.push(self.task.write_empty(scratch)?);
            }
            Ok(files)
        })?;
        commit(&self.destination, &staging, files, &self.task.key_fields())
    }

    fn abort(&self, staging: Staging, _: Vec<Vec<WrittenFile>>) {
        // No file may stay open while its folder is removed.
        let _ = self.syncs.wait();
        drop(staging);
    }
}

/// Processes on two machines can have one id, and so the same names for their temporary files.
fn attempt_folder(staging: &Path) -> Result<PathBuf> {
    let folder = tempfile::tempdir_in(staging).map_err(|cause| {
        let message = format!(
            "an executor cannot write here ({}); output must go to storage that every executor \
             has at the same path, as the driver's user",
            cause.kind()
        );
        Error::new(ErrorKind::Io, message)
    })?;
    Ok(folder.keep())
}

struct FolderWriter<'a> {
    files: PartitionFiles<'a>,
    folder: PathBuf,
    /// Absent on an executor, whose syncs the commit cannot wait for.
    shared_syncs: Option<&'a Syncs>,
    own_syncs: Syncs,
}

impl FolderWriter<'_> {
    fn add(&mut self, batch: Batch) -> Result<()> {
        let syncs = self.shared_syncs.unwrap_or(&self.own_syncs);
        self.files.write(batch, Scratch { folder: &self.folder, syncs })
    }
}

impl PartitionWriter<Vec<WrittenFile>> for FolderWriter<'_> {
    fn write(&mut self, batch: RecordBatch) -> Result<()> {
        self.add(Batch::from_arrays(batch.columns().to_vec(), batch.num_rows()))
    }

    fn write_ungathered(&mut self, rows: Ungathered<'_>) -> Result<()> {
        self.add(rows.batch)
    }

    fn finish(self) -> Result<Vec<WrittenFile>> {
        let syncs = self.shared_syncs.unwrap_or(&self.own_syncs);
        let files = self.files.finish(Scratch { folder: &self.folder, syncs })?;
        self.own_syncs.wait().map(|()| files)
    }
}
