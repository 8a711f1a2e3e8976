//! Files in a folder. They are written in a hidden folder inside it, and renamed once committed.

use std::collections::BTreeSet;
use std::fs;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::data::Partition;
use crate::formats::file_system::{check_case, rename};
use crate::formats::read::list_files;
use crate::formats::read::listing::tables::refuse_writing;
use crate::formats::staging_names;
use crate::formats::write::folders::Placement;
use crate::formats::write::syncs::Syncs;
use crate::formats::write::task::{Scratch, Task, WrittenFile};
use crate::streaming::disk::{Lock, at, create_folder, reached, remove_if_there, sync_folder};
use crate::{Error, ErrorKind, Result};

/// Holds the name of the query that writes to the folder, and is locked while that runs.
const OWNER: &str = ".fuseline-query";

/// A file's name in the hidden folder, and the path that it is to have from the output's.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StagedFile {
    staged: String,
    path: String,
}

pub(crate) struct FileSink {
    pub(crate) folder: PathBuf,
    task: Task,
    /// Whether a batch makes one file in each folder.
    single_file: bool,
    /// Whether each batch is the whole result, and takes the place of the last.
    replaces: bool,
    lock: Option<Lock>,
}

impl FileSink {
    pub(crate) fn new(
        folder: &Path,
        task: Task,
        single_file: bool,
        replaces: bool,
    ) -> Result<FileSink> {
        if replaces && !task.folder_keys().is_empty() {
            let message = "complete mode keeps one file, so that it changes in one step; \
                leave out `partition_by`, or write each batch from `for_each_batch`";
            return Err(Error::invalid_argument(message));
        }
        let single_file = single_file || replaces;
        Ok(FileSink { folder: folder.into(), task, single_file, replaces, lock: None })
    }

    fn staging(&self) -> PathBuf {
        self.folder.join(staging_names::STREAM_FOLDER)
    }

    fn result_name(&self) -> String {
        format!("part-00000.{}", self.task.format().extension())
    }

    pub(crate) fn has_result(&self) -> bool {
        self.folder.join(self.result_name()).exists()
    }

    /// Locks the folder, unless it holds rows that this query, after so many `batches`, would repeat
    /// or overwrite.
    pub(crate) fn open(&mut self, query: &str, batches: u64) -> Result<()> {
        if !crate::formats::is_object_url(&self.folder) {
            refuse_writing(&self.folder, false, false)?;
        }
        create_folder(&self.folder)?;
        let take = || Lock::take(&self.folder, OWNER, "output folder");
        let (mut lock, mut owner) =
            (self.folder.join(OWNER).exists().then(take).transpose()?, Vec::new());
        if let Some(Lock { file, .. }) = &mut lock {
            at(&self.folder.join(OWNER), file.read_to_end(&mut owner))?;
        }
        for file in list_files(&self.folder)? {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            let Some(rest) = name.strip_prefix("part-") else { continue };
            let batch = staging_names::batch_of(rest);
            let fault = match batch.filter(|_| !self.replaces && owner == query.as_bytes()) {
                Some(batch) if batch < batches => continue,
                Some(_) => "is newer than the checkpoint, so its rows would be written twice",
                None if self.replaces && lock.is_some() && name == self.result_name() => continue,
                None => "was not written by the query of this checkpoint",
            };
            let message = format!("this file {fault}; empty the folder, or name another");
            return Err(Error::new(ErrorKind::Io, message).in_file(file));
        }
        self.lock = Some(lock.map_or_else(take, Ok)?);
        Ok(())
    }

    /// Makes the folder this query's: publishes what its `latest` commit left, and clears the rest.
    pub(crate) fn adopt(&mut self, query: &str, latest: &[StagedFile]) -> Result<()> {
        let (owner, staging) = (self.folder.join(OWNER), self.staging());
        let mut file = &self.lock.as_ref().expect("the folder was opened first").file;
        // On Windows a locked file can be read only through the handle that has the lock.
        let mut last_query = Vec::new();
        at(&owner, file.rewind().and_then(|()| file.read_to_end(&mut last_query)))?;
        if last_query == query.as_bytes() {
            let is_left = |file: &&StagedFile| staging.join(&file.staged).exists();
            let syncs = Syncs::default();
            self.publish(&latest.iter().filter(is_left).cloned().collect::<Vec<_>>(), &syncs)?;
            syncs.wait()?;
        } else {
            // Another query's result must not pass for this one's.
            remove_if_there(&self.folder.join(self.result_name()))?;
            let emptied = file.set_len(0).and_then(|()| file.rewind());
            let written = emptied.and_then(|()| file.write_all(query.as_bytes()));
            at(&owner, written.and_then(|()| file.sync_data()))?;
        }
        if staging.exists() {
            at(&staging, fs::remove_dir_all(&staging))?;
        }
        create_folder(&staging)
    }

    /// The files are on the disk once `syncs` have ended.
    pub(crate) fn stage(
        &self,
        batch: u64,
        partitions: Vec<Partition>,
        syncs: &Syncs,
    ) -> Result<Vec<StagedFile>> {
        let staging = self.staging();
        let write = || {
            let scratch = Scratch { folder: &staging, syncs };
            let files = self.task.write_all(partitions, scratch, self.single_file)?;
            match files.is_empty() && self.replaces {
                true => Ok(vec![self.task.write_empty(scratch)?]),
                false => Ok(files),
            }
        };
        let files = write().map_err(|error: Error| match error.file() {
            None => error.in_file(&self.folder),
            Some(_) => error,
        })?;
        let extension = self.task.format().extension();
        let name = |(number, WrittenFile { path, folder }): (usize, WrittenFile)| {
            let Placement { folder, marks } = Placement::of(&folder);
            let name = match self.replaces {
                true => self.result_name(),
                false => format!("part-{batch:010}-{number:05}{marks}.{extension}"),
            };
            // A name that is the batch's own cannot be taken for a file of the commit before.
            let staged = format!("{batch}-{number}.tmp");
            at(&path, rename(&path, staging.join(&staged)))?;
            Ok(StagedFile { staged, path: folder.join(name).to_string_lossy().into_owned() })
        };
        let files: Vec<StagedFile> =
            files.into_iter().enumerate().map(name).collect::<Result<_>>()?;
        if !files.is_empty() {
            syncs.start(move || sync_folder(&staging))?;
        }
        Ok(files)
    }

    /// A restart from a checkpoint does this again, so with one, `syncs` need only end before the
    /// next commit.
    pub(crate) fn publish(&self, files: &[StagedFile], syncs: &Syncs) -> Result<()> {
        let mut folders = BTreeSet::new();
        for StagedFile { staged, path: inner } in files {
            let path = self.folder.join(inner);
            let folder = path.parent().unwrap_or(&self.folder);
            if folders.insert(folder.to_owned()) {
                create_folder(folder)?;
                let partition = Path::new(inner).parent().unwrap_or(Path::new(""));
                at(folder, check_case(&self.folder, partition))?;
            }
            at(&path, rename(self.staging().join(staged), &path))?;
            reached("file published");
        }
        folders.into_iter().try_for_each(|folder| syncs.start(move || sync_folder(&folder)))
    }
}

/// It stays if it holds anything, which may be committed. The next query on the folder clears it.
impl Drop for FileSink {
    fn drop(&mut self) {
        if self.lock.is_some() {
            let _ = fs::remove_dir(self.staging());
        }
    }
}
