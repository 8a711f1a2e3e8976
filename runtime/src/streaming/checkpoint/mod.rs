//! The folder in which a query keeps its position and its state. `docs/streaming.md` has the format.
//!
//! One rename commits a batch: that of its record over `latest`. A record holds either everything,
//! or what its batch changed. In the second case the record before it is first given a name of its
//! own. Nothing is written or removed until the whole checkpoint has been read and accepted.

mod file;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use arrow_schema::SchemaRef;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::file::damaged;
use super::disk::{Lock, at, create_folder, reached, remove_if_there, sync_folder};
use super::sink::StagedFile;
use super::state::{StateRows, Watermarks};
use crate::data::Batch;
use crate::formats::file_system;
use crate::formats::write::syncs::Syncs;
use crate::{Error, ErrorKind, Result};

const LOCK: &str = "lock";
const LATEST: &str = "latest";
const DRAFT: &str = "latest.tmp";

/// A file takes a block of the disk, however little it holds.
const LEAST_CHANGE_BYTES: u64 = 4096;
const MAX_CHANGES: u64 = 256;

/// A record's header. Its tables are the state of each step.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Commit {
    /// Made when the checkpoint is, and never changed.
    pub(super) query: String,
    /// How many batches are committed, this one included. It is the next batch's id.
    pub(super) batches: u64,
    /// How many records before this one it builds on.
    pub(super) earlier: u64,
    pub(super) source: String,
    /// The source's position, or the change to it. Null for no change.
    pub(super) position: Value,
    pub(super) steps: Vec<String>,
    /// Those of the next batch.
    pub(super) watermarks: Watermarks,
    /// The batch's output, if it goes to files.
    pub(super) files: Vec<StagedFile>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct OutputHeader {
    query: String,
    batch: u64,
}

pub(super) struct Checkpoint {
    folder: PathBuf,
    lock: Lock,
    /// The ids of the batches whose records `latest` builds on.
    earlier: std::ops::Range<u64>,
    snapshot_bytes: u64,
    change_bytes: u64,
}

impl Checkpoint {
    /// Locks the folder, gives `restore` each record from the last snapshot on, and returns the
    /// latest header. There is none if no batch has been committed.
    pub(super) fn open(
        folder: &Path,
        mut restore: impl FnMut(&Commit, &[StateRows]) -> Result<()>,
    ) -> Result<(Checkpoint, Option<Commit>)> {
        create_folder(folder)?;
        let names = file_names(folder)?;
        if !names.iter().any(|name| name == LOCK || name == LATEST)
            && let Some(stranger) = names.iter().find(|name| !is_ours(name) && !is_systems(name))
        {
            let message =
                format!("this is not a checkpoint: it holds {stranger:?}; name a new folder");
            return Err(Error::new(ErrorKind::Io, message).in_file(folder));
        }
        let lock = Lock::take(folder, LOCK, "checkpoint")?;
        let mut checkpoint = Checkpoint {
            folder: folder.into(),
            lock,
            earlier: 0..0,
            snapshot_bytes: 0,
            change_bytes: 0,
        };
        let path = folder.join(LATEST);
        if !checkpoint.is_marked()? && !path.exists() && !names.iter().any(|name| is_numbered(name))
        {
            return Ok((checkpoint, None));
        }
        let (latest, states, bytes) = file::read::<Commit>(&path)?;
        let Some(id) = latest.batches.checked_sub(1) else { return Ok((checkpoint, Some(latest))) };
        checkpoint.earlier = id.saturating_sub(latest.earlier)..id;
        let in_folder = |error: Error| error.in_file(folder);
        for id in checkpoint.earlier.clone() {
            let path = checkpoint.record(id);
            let (commit, states, bytes) = file::read::<Commit>(&path)?;
            let expected = (&latest.query, id + 1, id - checkpoint.earlier.start);
            if (&commit.query, commit.batches, commit.earlier) != expected {
                return Err(damaged(&path, "this file is another query's, or another batch's"));
            }
            checkpoint.count(&commit, bytes);
            restore(&commit, &states).map_err(in_folder)?;
        }
        checkpoint.count(&latest, bytes);
        restore(&latest, &states).map_err(in_folder)?;
        Ok((checkpoint, Some(latest)))
    }

    /// Whether `latest` has ever been written, which the lock file shows by not being empty.
    fn is_marked(&self) -> Result<bool> {
        Ok(at(&self.folder.join(LOCK), self.lock.file.metadata())?.len() > 0)
    }

    fn record(&self, id: u64) -> PathBuf {
        self.folder.join(format!("{id:010}.batch"))
    }

    fn output(&self, id: u64) -> PathBuf {
        self.folder.join(format!("{id:010}.output"))
    }

    fn count(&mut self, commit: &Commit, bytes: u64) {
        match commit.earlier {
            0 => (self.snapshot_bytes, self.change_bytes) = (bytes, 0),
            _ => self.change_bytes += bytes.max(LEAST_CHANGE_BYTES),
        }
    }

    /// Makes the checkpoint ready for commits: stores a new query's name, and removes what a run that
    /// was killed left unfinished.
    pub(super) fn adopt(&mut self, query: &str, batches: u64) -> Result<()> {
        if !self.folder.join(LATEST).exists() {
            self.commit(
                &Commit { query: query.to_owned(), ..Commit::default() },
                &[],
                &Syncs::default(),
            )?;
        }
        if !self.is_marked()? {
            at(&self.folder.join(LOCK), self.lock.file.write_all(b"fuseline checkpoint\n"))?;
        }
        let mut needed: Vec<PathBuf> = self.earlier.clone().map(|id| self.record(id)).collect();
        needed.extend(batches.checked_sub(1).map(|id| self.output(id)));
        for name in file_names(&self.folder)? {
            let path = self.folder.join(&name);
            if (is_numbered(&name) || name == DRAFT) && !needed.contains(&path) {
                remove_if_there(&path)?;
            }
        }
        Ok(())
    }

    /// How many records the next one is to build on, given the size of its change. It is a snapshot
    /// once the changes would outgrow the last one, so a checkpoint is at most about twice its state.
    pub(super) fn records_to_build_on(&self, change_bytes: u64) -> u64 {
        let records = self.earlier.end - self.earlier.start + 1;
        let changes = self.change_bytes + change_bytes.max(LEAST_CHANGE_BYTES);
        if changes >= self.snapshot_bytes || records > MAX_CHANGES { 0 } else { records }
    }

    /// Waits for `syncs` first, which must include those of everything that the record names.
    pub(super) fn commit(
        &mut self,
        commit: &Commit,
        states: &[StateRows],
        syncs: &Syncs,
    ) -> Result<()> {
        let (draft, latest) = (self.folder.join(DRAFT), self.folder.join(LATEST));
        let bytes = file::write(&draft, commit, syncs, |draft| {
            (states.iter()).try_for_each(|rows| {
                draft.table(&rows.schema, rows.batches.iter().cloned().map(Ok))
            })
        })?;
        reached("record written");
        let id = commit.batches.saturating_sub(1);
        if commit.earlier > 0 {
            let kept = self.record(id - 1);
            remove_if_there(&kept)?;
            let copy = |_| {
                fs::copy(&latest, &kept)?;
                fs::File::options().append(true).open(&kept)?.sync_data()
            };
            at(&kept, fs::hard_link(&latest, &kept).or_else(copy))?;
            self.start_syncing(syncs)?;
            reached("previous record kept");
        }
        syncs.wait()?;
        at(&latest, file_system::rename(&draft, &latest))?;
        sync_folder(&self.folder)?;
        reached("committed");
        self.count(commit, bytes);
        let before = std::mem::replace(&mut self.earlier, id - commit.earlier..id);
        for old in before.filter(|old| !self.earlier.contains(old)) {
            remove_if_there(&self.record(old))?;
            reached("old record removed");
        }
        Ok(())
    }

    /// Keeps a batch's output until a sink that is not files has taken it.
    pub(super) fn store_output(
        &self,
        query: &str,
        batch: u64,
        schema: &SchemaRef,
        rows: impl Iterator<Item = Result<Batch>>,
        syncs: &Syncs,
    ) -> Result<()> {
        let header = OutputHeader { query: query.to_owned(), batch };
        file::write(&self.output(batch), &header, syncs, |draft| draft.table(schema, rows))?;
        self.start_syncing(syncs)
    }

    fn start_syncing(&self, syncs: &Syncs) -> Result<()> {
        let folder = self.folder.clone();
        syncs.start(move || sync_folder(&folder))
    }

    /// The output of the latest batch, unless its sink has taken it. It must have this `schema`.
    pub(super) fn stored_output(
        &self,
        latest: &Commit,
        schema: Option<&SchemaRef>,
    ) -> Result<Option<Vec<Batch>>> {
        let Some(batch) = latest.batches.checked_sub(1).filter(|&id| self.output(id).exists())
        else {
            return Ok(None);
        };
        let path = self.output(batch);
        let (header, mut tables, _) = file::read::<OutputHeader>(&path)?;
        let is_own = header == OutputHeader { query: latest.query.clone(), batch };
        match tables.pop().filter(|_| is_own) {
            None => Err(damaged(&path, "this file is another query's, or another batch's")),
            Some(rows) if Some(&rows.schema) == schema => Ok(Some(rows.batches)),
            Some(_) => Err(Error::schema(
                "this batch has yet to reach its sink, but the query now has other columns or \
                 writes files; run it as it was once more, or delete this file to drop the batch",
            )
            .in_file(path)),
        }
    }

    pub(super) fn forget_output(&self, batch: u64) -> Result<()> {
        remove_if_there(&self.output(batch))
    }
}

fn file_names(folder: &Path) -> Result<Vec<String>> {
    let name =
        |entry: std::io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into());
    at(folder, fs::read_dir(folder).and_then(|entries| entries.map(name).collect()))
}

fn is_numbered(name: &str) -> bool {
    let id = name.strip_suffix(".batch").or_else(|| name.strip_suffix(".output"));
    id.is_some_and(|id| id.len() >= 10 && id.parse::<u64>().is_ok())
}

fn is_ours(name: &str) -> bool {
    is_numbered(name) || [LOCK, LATEST, DRAFT].contains(&name)
}

/// What a file manager, git or a new volume puts in a folder that is otherwise empty.
fn is_systems(name: &str) -> bool {
    name.starts_with('.') || name == "lost+found"
}
