//! A write to an object store, which has no folder to rename.
//!
//! Each file is made on local disk and uploaded under its final name, but the upload is left open.
//! Only when all have succeeded are they completed, which moves no bytes, and `_SUCCESS` comes last.
//! For that time the folder holds a mark, by which readers know that it is no whole version.

use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use super::SaveMode;
use super::commit::{part_name, part_number};
use super::destination::Destination;
use super::folders::Placement;
use super::object_commit::{self, admitted, random_id};
use super::syncs::Syncs;
use super::task::{PartitionFiles, Scratch, Task, WrittenFile};
use crate::data::Batch;
use crate::formats::store::{Location, Upload};
use crate::sink::{Distribution, PartitionInfo, PartitionWriter, TableSink, Ungathered, WriteInfo};
use crate::{Error, Result, spill};

pub(crate) struct ObjectSink<'a> {
    pub(crate) task: &'a Task,
    pub(crate) destination: Destination<'a>,
}

pub(crate) struct Transaction {
    location: Location,
    names: Names,
    /// Holds the fragments of a single file until the commit joins them.
    fragments: Option<TempDir>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Ticket {
    names: Names,
    fragments: Option<PathBuf>,
}

/// What decides the keys of one write's objects.
#[derive(Clone, Serialize, Deserialize)]
struct Names {
    url: PathBuf,
    is_file: bool,
    /// The number of the first partition, so that its files sort after those that are there.
    first: u64,
    /// It is random, and keeps two writes' keys apart.
    id: String,
    extension: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Receipt {
    Uploads(Vec<Upload>),
    Fragments(Vec<WrittenFile>),
}

impl TableSink for ObjectSink<'_> {
    type Transaction = Transaction;
    type Ticket = Ticket;
    type Receipt = Receipt;

    fn distribution(&self, write: &WriteInfo) -> Distribution {
        self.destination.distribution(write)
    }

    fn can_overwrite_partitions(&self) -> bool {
        true
    }

    fn begin(&self, write: &WriteInfo) -> Result<Option<(Transaction, Ticket)>> {
        let destination = &self.destination;
        destination.check_options()?;
        let location = Location::of(destination.path)?;
        if location.is_bucket() {
            return Err(Error::invalid_argument("this is a whole bucket; name a folder inside it"));
        }
        let admitted = admitted(destination, &location, None, &[]);
        if !matches!(admitted, Ok(None)) {
            destination.check_tables()?;
        }
        let Some(before) = admitted? else { return Ok(None) };
        if destination.mode == SaveMode::OverwritePartitions {
            object_commit::wait_for_others(&location, &before)?;
        }
        let number = |url: &PathBuf| part_number(url.file_name()?.to_str()?);
        let last =
            before.iter().filter_map(number).max().filter(|_| destination.mode == SaveMode::Append);
        let names = Names {
            url: location.url(),
            is_file: destination.is_file,
            first: last.map_or(0, |last| u64::from(last) + 1),
            id: random_id(),
            extension: destination.extension.clone(),
        };
        let may_join = destination.single_file && !write.is_distributed;
        let fragments = may_join.then(temporary_folder).transpose()?;
        let folder = fragments.as_ref().map(|folder| folder.path().to_owned());
        let ticket = Ticket { names: names.clone(), fragments: folder };
        Ok(Some((Transaction { location, names, fragments }, ticket)))
    }

    fn writer<'a>(
        &'a self,
        ticket: &'a Ticket,
        partition: &PartitionInfo,
    ) -> Result<impl PartitionWriter<Receipt>> {
        let folder = match ticket.fragments.as_deref().filter(|_| !partition.is_only) {
            Some(shared) => Folder::Shared(shared),
            None => Folder::Own(temporary_folder()?),
        };
        let files = self.task.start(self.destination.single_file, partition.is_only);
        let (names, index) = (&ticket.names, partition.index);
        Ok(ObjectWriter { files, syncs: Syncs::default(), folder, names, index })
    }

    fn commit(&self, transaction: Transaction, receipts: Vec<Receipt>) -> Result<()> {
        let (Transaction { location, names, fragments: folder }, destination) =
            (transaction, &self.destination);
        let (mut opened, fragments) = sort_out(receipts);
        if let Some(folder) = folder {
            let join = |scratch: Scratch<'_>| self.task.combine(fragments, scratch, true);
            opened.add(&Scratch::synced(folder.path(), join)?, &names, 0)?;
        }
        if opened.0.is_empty()
            && destination.needs_rows()
            && admitted(destination, &location, None, &[])?.is_some_and(|found| !found.is_empty())
        {
            return Ok(());
        }
        if opened.0.is_empty() && destination.keys.is_empty() {
            let folder = temporary_folder()?;
            let file = Scratch::synced(folder.path(), |scratch| self.task.write_empty(scratch))?;
            opened.add(&[file], &names, 0)?;
        }
        object_commit::commit(destination, &location, &self.task.key_fields(), &mut opened.0)
    }

    fn abort(&self, _: Transaction, receipts: Vec<Receipt>) {
        drop(sort_out(receipts));
    }
}

fn temporary_folder() -> Result<TempDir> {
    Ok(tempfile::tempdir_in(spill::folder())?)
}

/// The uploads, and each partition's fragments.
fn sort_out(receipts: Vec<Receipt>) -> (Opened, Vec<Vec<WrittenFile>>) {
    let (mut opened, mut fragments) = (Opened::default(), Vec::new());
    for receipt in receipts {
        match receipt {
            Receipt::Uploads(uploads) => opened.0.extend(uploads),
            Receipt::Fragments(files) => fragments.push(files),
        }
    }
    (opened, fragments)
}

/// Where a writer's files go.
enum Folder<'a> {
    /// They are fragments, and wait there for the commit.
    Shared(&'a Path),
    /// They are uploaded, and then deleted.
    Own(TempDir),
}

impl Folder<'_> {
    fn path(&self) -> &Path {
        match self {
            Folder::Shared(path) => path,
            Folder::Own(folder) => folder.path(),
        }
    }
}

struct ObjectWriter<'a> {
    // In this order, the files are closed before their folder is removed.
    files: PartitionFiles<'a>,
    syncs: Syncs,
    folder: Folder<'a>,
    names: &'a Names,
    index: usize,
}

impl ObjectWriter<'_> {
    fn add(&mut self, batch: Batch) -> Result<()> {
        self.files.write(batch, Scratch { folder: self.folder.path(), syncs: &self.syncs })
    }
}

impl PartitionWriter<Receipt> for ObjectWriter<'_> {
    fn write(&mut self, batch: RecordBatch) -> Result<()> {
        self.add(Batch::from_arrays(batch.columns().to_vec(), batch.num_rows()))
    }

    fn write_ungathered(&mut self, rows: Ungathered<'_>) -> Result<()> {
        self.add(rows.batch)
    }

    fn finish(self) -> Result<Receipt> {
        let files =
            self.files.finish(Scratch { folder: self.folder.path(), syncs: &self.syncs })?;
        self.syncs.wait()?;
        if let Folder::Shared(_) = self.folder {
            return Ok(Receipt::Fragments(files));
        }
        let mut opened = Opened::default();
        opened.add(&files, self.names, self.index)?;
        Ok(Receipt::Uploads(std::mem::take(&mut opened.0)))
    }
}

/// Uploads that are still open. They are aborted if it is dropped, after an error or a panic.
#[derive(Default)]
struct Opened(Vec<Upload>);

impl Opened {
    fn add(&mut self, files: &[WrittenFile], names: &Names, partition: usize) -> Result<()> {
        let part = part_name(names.first + partition as u64);
        for (piece, file) in files.iter().enumerate() {
            let url = match names.is_file {
                true => names.url.clone(),
                false => {
                    let (Placement { folder, marks }, Names { id, extension, .. }) =
                        (Placement::of(&file.folder), names);
                    names
                        .url
                        .join(folder)
                        .join(format!("{part}-{piece:06}-{id}{marks}.{extension}"))
                }
            };
            self.0.push(Upload::of_file(&file.path, url)?);
        }
        Ok(())
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        self.0.iter().for_each(Upload::abort);
    }
}
