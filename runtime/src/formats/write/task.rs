//! The first half of a write: one partition becomes temporary files, which nobody else can see.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use arrow_array::cast::AsArray;
use arrow_array::types::Decimal128Type;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Fields};

use super::folders;
use super::format::{FileWriter, Format, check_names};
use super::syncs::Syncs;
use crate::data::{Batch, Partition, Schema, run_partitions};
use crate::keys::Direction;
use crate::operators::cluster_by;
use crate::plan::SortKey;
use crate::{Error, ErrorKind, Result, scheduler};

/// A finished temporary file.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct WrittenFile {
    pub(crate) path: PathBuf,
    /// The `key=value` folders that it belongs in, which are none without `partition_by`. Its
    /// [`Placement`](folders::Placement) follows from them.
    pub(crate) folder: PathBuf,
}

/// Where temporary files go, and their syncs.
#[derive(Clone, Copy)]
pub(crate) struct Scratch<'a> {
    pub(crate) folder: &'a Path,
    pub(crate) syncs: &'a Syncs,
}

impl Scratch<'_> {
    /// Gives what `write` does, once the files that it has made in `folder` are on the disk.
    pub(crate) fn synced<R>(
        folder: &Path,
        write: impl FnOnce(Scratch<'_>) -> Result<R>,
    ) -> Result<R> {
        let syncs = Syncs::default();
        let written = write(Scratch { folder, syncs: &syncs })?;
        syncs.wait().map(|()| written)
    }

    /// Some file systems say only now that they are full.
    fn sync(self, file: File) -> Result<()> {
        self.syncs.start(move || Ok(file.sync_data()?))
    }
}

/// What every partition of one write does.
pub(crate) struct Task {
    schema: Schema,
    keys: Vec<usize>,
    /// The columns that the files have.
    stored: Fields,
    format: Box<dyn Format>,
}

impl Task {
    pub(crate) fn new(
        schema: &Schema,
        partition_by: &[String],
        format: impl FnOnce(&Fields) -> Result<Box<dyn Format>>,
    ) -> Result<Task> {
        let keys = folders::key_positions(schema, partition_by)?;
        let others = schema.iter().enumerate().filter(|(at, _)| !keys.contains(at));
        let stored: Fields = others.map(|(_, column)| column.field.clone()).collect();
        check_names(&schema.fields()).and(check_names(&stored))?;
        Ok(Task { schema: schema.clone(), keys, format: format(&stored)?, stored })
    }

    pub(crate) fn format(&self) -> &dyn Format {
        self.format.as_ref()
    }

    /// What stands before `=` at each level of folders.
    pub(crate) fn folder_keys(&self) -> Vec<String> {
        self.keys.iter().map(|&key| folders::key_name(&self.schema[key])).collect()
    }

    /// The columns that the folders are named for.
    pub(super) fn key_fields(&self) -> Fields {
        self.keys.iter().map(|&key| self.schema[key].field.clone()).collect()
    }

    /// The order in which its rows must come. Each folder's are then together, and make few files.
    pub(crate) fn order(&self) -> Vec<SortKey> {
        let direction = Direction { descending: false, nulls_first: false };
        self.keys.iter().map(|&key| (key, direction)).collect()
    }

    /// Starts on a partition, which may be the only one of its write.
    pub(super) fn start(&self, single_file: bool, is_only: bool) -> PartitionFiles<'_> {
        PartitionFiles {
            task: self,
            in_fragments: single_file && !is_only,
            open: Vec::new(),
            files: Vec::new(),
        }
    }

    /// The files of a write, given those of each of its partitions.
    pub(super) fn combine(
        &self,
        partitions: Vec<Vec<WrittenFile>>,
        scratch: Scratch<'_>,
        single_file: bool,
    ) -> Result<Vec<WrittenFile>> {
        let are_fragments = single_file && partitions.len() > 1;
        let files = partitions.into_iter().flatten().collect();
        if are_fragments { self.join(files, scratch) } else { Ok(files) }
    }

    /// Writes each partition, and with `single_file` makes one file for each folder.
    pub(crate) fn write_all(
        &self,
        partitions: Vec<Partition>,
        scratch: Scratch<'_>,
        single_file: bool,
    ) -> Result<Vec<WrittenFile>> {
        let partitions = cluster_by(partitions, &self.order())?;
        let is_only = partitions.len() == 1;
        let write = |partition: Partition| {
            let mut files = self.start(single_file, is_only);
            partition.bounded().try_for_each(|batch| files.write(batch?, scratch))?;
            files.finish(scratch)
        };
        self.combine(run_partitions(partitions, write)?, scratch, single_file)
    }

    /// A file with no rows, which still tells a reader the columns.
    pub(crate) fn write_empty(&self, scratch: Scratch<'_>) -> Result<WrittenFile> {
        self.create(scratch, false)?.finish(PathBuf::new(), scratch)
    }

    /// Makes one file of each folder's fragments.
    fn join(&self, files: Vec<WrittenFile>, scratch: Scratch<'_>) -> Result<Vec<WrittenFile>> {
        let mut by_folder: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
        for WrittenFile { path, folder } in files {
            by_folder.entry(folder).or_default().push(path);
        }
        scheduler::map(by_folder, |(folder, fragments)| {
            let (path, file) = create_in(scratch)?;
            scratch.sync(self.format.join(&fragments, file)?)?;
            Ok(WrittenFile { path, folder })
        })
    }

    fn create(&self, scratch: Scratch<'_>, is_fragment: bool) -> Result<OpenFile<'_>> {
        let (path, file) = create_in(scratch)?;
        let writer = self.format.create(file, is_fragment)?;
        Ok(OpenFile { path, writer, fields: &self.stored, is_fragment })
    }
}

/// The files of one partition, as its batches arrive.
pub(super) struct PartitionFiles<'a> {
    task: &'a Task,
    in_fragments: bool,
    /// The files that may get more rows, each with its folder. A file is made for its first row.
    open: Vec<(PathBuf, OpenFile<'a>)>,
    files: Vec<WrittenFile>,
}

impl PartitionFiles<'_> {
    pub(super) fn write(&mut self, batch: Batch, scratch: Scratch<'_>) -> Result<()> {
        let Task { schema, keys, .. } = self.task;
        if keys.is_empty() {
            return self.write_in(PathBuf::new(), &batch, scratch);
        }
        // A float's two zeros have two folders, and yet tie in the order.
        let has_floats = keys.iter().any(|&key| schema[key].data_type().is_floating());
        let unsigned = |folder: &Path| folder.to_string_lossy().replace("=-0", "=0");
        for (folder, rows) in folders::split(&batch, schema, keys)? {
            let has_ended = |(open, _): &(PathBuf, _)| {
                *open != folder && !(has_floats && unsigned(open) == unsigned(&folder))
            };
            let (ended, open) = std::mem::take(&mut self.open).into_iter().partition(has_ended);
            self.open = open;
            self.close(ended, scratch)?;
            self.write_in(folder, &rows, scratch)?;
        }
        Ok(())
    }

    fn write_in(&mut self, folder: PathBuf, rows: &Batch, scratch: Scratch<'_>) -> Result<()> {
        let known = self.open.iter().position(|(open, _)| *open == folder);
        if known.is_none() {
            self.open.push((folder, self.task.create(scratch, self.in_fragments)?));
        }
        let at = known.unwrap_or(self.open.len() - 1);
        self.open[at].1.write(rows)
    }

    fn close(&mut self, files: Vec<(PathBuf, OpenFile<'_>)>, scratch: Scratch<'_>) -> Result<()> {
        for (folder, file) in files {
            self.files.push(file.finish(folder, scratch)?);
        }
        Ok(())
    }

    /// The files in the order of their rows, and none if there were no rows. If there are other
    /// partitions, a single file's are fragments, for [`Task::combine`].
    pub(super) fn finish(mut self, scratch: Scratch<'_>) -> Result<Vec<WrittenFile>> {
        let open = std::mem::take(&mut self.open);
        self.close(open, scratch).map(|()| self.files)
    }
}

struct OpenFile<'a> {
    path: PathBuf,
    writer: Box<dyn FileWriter + 'a>,
    fields: &'a Fields,
    is_fragment: bool,
}

impl OpenFile<'_> {
    fn write(&mut self, batch: &Batch) -> Result<()> {
        let columns = batch.arrays();
        for (array, field) in columns.iter().zip(self.fields) {
            check_digits(array).map_err(|error| error.in_column(field.name()))?;
        }
        self.writer.write(columns, batch.len)
    }

    fn finish(self, folder: PathBuf, scratch: Scratch<'_>) -> Result<WrittenFile> {
        let file = self.writer.finish()?;
        if !self.is_fragment {
            scratch.sync(file)?;
        }
        Ok(WrittenFile { path: self.path, folder })
    }
}

fn create_in(scratch: Scratch<'_>) -> Result<(PathBuf, File)> {
    static FILES: AtomicU64 = AtomicU64::new(0);
    let number = FILES.fetch_add(1, Ordering::Relaxed);
    let path = scratch.folder.join(format!("{}_{number}.tmp", std::process::id()));
    File::create_new(&path).map(|file| (path, file)).map_err(Error::from)
}

/// A decimal that came from a file or from Arrow can have more digits than its type declares, and
/// Parquet would cut them off.
fn check_digits(array: &ArrayRef) -> Result<()> {
    let items = |offsets: &[i32], items: &dyn Array| {
        let (start, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
        check_digits(&items.slice(start, end - start))
    };
    match array.data_type() {
        DataType::Decimal128(digits, _) => {
            let bound = 10u128.pow((*digits).into());
            let mut values = array.as_primitive::<Decimal128Type>().iter();
            match values.position(|value| value.is_some_and(|value| value.unsigned_abs() >= bound))
            {
                Some(row) => {
                    let message = format!("a file holds at most {digits} digits of this type");
                    let value = crate::display::cell_text(array, row);
                    Err(Error::new(ErrorKind::Overflow, message).with_value(value))
                }
                None => Ok(()),
            }
        }
        DataType::Struct(_) => array.as_struct().columns().iter().try_for_each(check_digits),
        DataType::List(_) => {
            items(array.as_list::<i32>().offsets(), array.as_list::<i32>().values())
        }
        DataType::Map(..) => items(array.as_map().offsets(), array.as_map().entries()),
        _ => Ok(()),
    }
}
