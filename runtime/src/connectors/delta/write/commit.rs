//! Adds one commit to the log, beside any other writers.
//!
//! A version is taken by creating its file, which only one writer can do. The others look at what it
//! changed, and try the next version unless that would undo it.

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use delta_kernel::SnapshotRef;
use delta_kernel::table_features::TableFeature;
use fuseline::sink::SaveMode;
use fuseline::{Error, ErrorKind, Result};
use object_store::{ObjectStoreExt, PutMode};
use serde_json::{Value, json};

use super::super::files::{LiveFile, live_files};
use super::super::log::{Log, commit_key, found, identity, key_of};
use super::data_files::{self, PartitionKey, WrittenFile, key_text};
use super::layout::Layout;
use super::{DeltaOptions, actions, features, reached};

/// Each lost attempt is another writer's progress, so this is only ever reached by a broken store.
const MOST_ATTEMPTS: usize = 1000;
const CHECKPOINT_INTERVAL: u64 = 10;

pub(crate) struct Commit {
    pub(super) log: Log,
    /// The table before any row was computed.
    pub(super) found: Option<SnapshotRef>,
    pub(super) layout: Layout,
    pub(super) mode: SaveMode,
    pub(super) options: DeltaOptions,
    /// The folders that this write made, the innermost first.
    pub(super) made: Vec<PathBuf>,
}

enum Outcome {
    Committed(u64),
    /// The table already is as the write would leave it.
    Needless,
    /// The store failed, and could not say whether it had taken the commit.
    Unknown(Error),
}

pub(super) fn exists() -> Error {
    let message = "this table exists; choose a `SaveMode`, such as `Append` or `Overwrite`";
    Error::new(ErrorKind::Io, message)
}

fn conflict(what: &str) -> Error {
    let message = format!("another writer {what} during this write, which has changed nothing");
    Error::new(ErrorKind::InputChanged, message)
}

/// Whether the table has had this write already.
pub(super) fn has_transaction(
    log: &Log,
    table: &SnapshotRef,
    options: &DeltaOptions,
) -> Result<bool> {
    let Some((application, version)) = &options.transaction else { return Ok(false) };
    let version = i64::try_from(*version).map_err(|_| {
        Error::new(ErrorKind::InvalidArgument, "a transaction's version must fit an `i64`")
    })?;
    let latest = table.get_app_id_version(application, log.engine.as_ref());
    match latest.map_err(|cause| log.failure(cause))? {
        Some(latest) if latest > version && options.refuses_rewinding => {
            let message = format!(
                "the table has this query's batch {latest}, and is newer than the checkpoint, which is at {version}"
            );
            Err(Error::new(ErrorKind::Io, message).in_file(&log.path))
        }
        latest => Ok(latest >= Some(version)),
    }
}

impl Commit {
    pub(super) fn publish(self, files: &[WrittenFile]) -> Result<()> {
        reached("data files written");
        match self.try_versions(files) {
            Ok(Outcome::Committed(version)) => {
                reached("table committed");
                self.checkpoint(version);
                Ok(())
            }
            // The log may name the files, so they stay.
            Ok(Outcome::Unknown(error)) => Err(error),
            outcome => {
                self.discard(files);
                outcome.map(drop)
            }
        }
    }

    pub(super) fn discard(self, files: &[WrittenFile]) {
        data_files::remove(&self.log, files);
        if let Some(log_folder) = self.made.first() {
            let root = log_folder.parent().unwrap_or(log_folder);
            remove_empty_folders(root);
            self.made.iter().for_each(|folder| _ = std::fs::remove_dir(folder));
        }
    }

    fn try_versions(&self, files: &[WrittenFile]) -> Result<Outcome> {
        let found = self.found.as_ref();
        let replaced = self.replaced(found, files)?;
        if files.is_empty()
            && replaced.is_empty()
            && found.is_some_and(|it| self.layout.is_that_of(it))
        {
            return Ok(Outcome::Needless);
        }
        for _ in 0..MOST_ATTEMPTS {
            // That the next version's file is absent proves nothing: the log may have been trimmed
            // past it, or the table made anew.
            let latest = self.log.latest()?;
            if latest.as_ref().map(identity) != found.map(identity) {
                let latest = latest.as_ref().ok_or_else(|| conflict("deleted the table"))?;
                if self.is_needless_after(latest)? {
                    return Ok(Outcome::Needless);
                }
                // The new rows may have been computed from the old ones, so the other's would be lost.
                if names(&self.replaced(Some(latest), files)?) != names(&replaced) {
                    return Err(conflict("changed the rows that were to be replaced"));
                }
            }
            let lines = self.actions(latest.as_ref(), files, &replaced)?;
            let text: String = lines.iter().map(|action| format!("{action}\n")).collect();
            if let Some(outcome) =
                self.take_version(latest.map_or(0, |it| it.version() + 1), text)?
            {
                return Ok(outcome);
            }
        }
        Err(conflict(&format!("committed first {MOST_ATTEMPTS} times")))
    }

    /// Looks at a table that another writer has changed, and fails if the files no longer suit it.
    fn is_needless_after(&self, latest: &SnapshotRef) -> Result<bool> {
        if self.mode == SaveMode::Ignore || has_transaction(&self.log, latest, &self.options)? {
            return Ok(true);
        } else if self.mode == SaveMode::ErrorIfExists {
            return Err(exists());
        }
        features::check_writable(latest, self.mode != SaveMode::Append)?;
        let is_as_found = |found: &SnapshotRef| Layout::of_table(found) == Layout::of_table(latest);
        if self.found.as_ref().is_some_and(|found| identity(found).0 != identity(latest).0) {
            Err(conflict("put another table in its place"))
        } else if self.found.as_ref().is_some_and(is_as_found)
            || self.layout == Layout::of_table(latest)
        {
            Ok(false)
        } else {
            Err(conflict("changed the table's schema"))
        }
    }

    /// The files of `table` whose place the new `files` take.
    fn replaced(
        &self,
        table: Option<&SnapshotRef>,
        files: &[WrittenFile],
    ) -> Result<Vec<LiveFile>> {
        let all = || table.map_or(Ok(Vec::new()), |table| live_files(&self.log, table));
        match self.mode {
            SaveMode::Overwrite => all(),
            SaveMode::OverwritePartitions if !files.is_empty() => {
                let written: HashSet<_> = files.iter().map(|file| &file.partition).collect();
                let mut replaced = Vec::new();
                for file in all()? {
                    // Another writer may have spelled the same value in another way.
                    let respelled = |(name, _): (&str, _)| {
                        // A key that cannot be written is none of the new ones.
                        let text = |value| key_text(&value, 0).unwrap_or(Some(String::new()));
                        (name.to_owned(), file.partition_value(name).and_then(text))
                    };
                    let key: PartitionKey = self.layout.partition_fields().map(respelled).collect();
                    replaced.extend(written.contains(&key).then_some(file));
                }
                Ok(replaced)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn actions(
        &self,
        table: Option<&SnapshotRef>,
        files: &[WrittenFile],
        replaced: &[LiveFile],
    ) -> Result<Vec<Value>> {
        let now =
            SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64;
        let mut lines = vec![self.commit_info(table, files, now)?];
        if table.is_none_or(|table| self.layout.lacks_local_times_in(table)) {
            lines.push(actions::protocol(&self.layout, table));
        }
        if table.is_none_or(|table| !self.layout.is_that_of(table)) {
            lines.push(actions::metadata(&self.layout, table, now));
        }
        lines.extend(
            self.options
                .transaction
                .iter()
                .map(|(name, version)| actions::transaction(name, *version, now)),
        );
        let old = table.map(Layout::of_table);
        for file in replaced {
            let text = |(name, _): (&str, _)| {
                (name.to_owned(), file.partition_text(name).map(str::to_owned))
            };
            let partition = old.iter().flat_map(Layout::partition_fields).map(text).collect();
            let vector =
                file.deletion_vector().transpose().map_err(|cause| self.log.failure(cause))?;
            lines.push(actions::remove(file, partition, vector, now));
        }
        lines.extend(files.iter().map(|file| actions::add(file, now)));
        Ok(lines)
    }

    fn commit_info(
        &self,
        table: Option<&SnapshotRef>,
        files: &[WrittenFile],
        now: i64,
    ) -> Result<Value> {
        let is_append = !matches!(self.mode, SaveMode::Overwrite | SaveMode::OverwritePartitions);
        let total = |of: fn(&WrittenFile) -> u64| files.iter().map(of).sum::<u64>().to_string();
        let mut info = json!({
            "timestamp": now,
            "operation": "WRITE",
            "operationParameters": {
                "mode": if is_append { "Append" } else { "Overwrite" },
                "partitionBy": json!(self.layout.partition_columns).to_string(),
            },
            "operationMetrics": {
                "numFiles": total(|_| 1),
                "numOutputRows": total(|file| file.rows),
                "numOutputBytes": total(|file| file.bytes),
            },
            "engineInfo": concat!("fuseline/", env!("CARGO_PKG_VERSION")),
            // It also makes the commit's text like no other's.
            "txnId": uuid::Uuid::new_v4().to_string(),
        });
        if let Some(table) = table
            && table.table_configuration().is_feature_enabled(&TableFeature::InCommitTimestamp)
        {
            let last = table
                .get_timestamp(self.log.engine.as_ref())
                .map_err(|cause| self.log.failure(cause))?;
            info["inCommitTimestamp"] = now.max(last.saturating_add(1)).into();
        }
        Ok(json!({ "commitInfo": info }))
    }

    /// `None` if another writer has that version.
    fn take_version(&self, version: u64, text: String) -> Result<Option<Outcome>> {
        let (key, sent) = (commit_key(version), text.clone());
        let put = self.log.ask(|store| async move {
            store.put_opts(&key, sent.into(), PutMode::Create.into()).await
        });
        let Err(failure) = put else { return Ok(Some(Outcome::Committed(version))) };
        // A request may take effect and still fail, or be repeated and then meet its own file.
        let there = self.log.ask(|store| async move {
            found(async { store.get(&commit_key(version)).await?.bytes().await }.await)
        });
        match there {
            Ok(Some(there)) => Ok((there == text).then_some(Outcome::Committed(version))),
            Ok(None) if key_of(&self.log.path).is_none() => Err(failure),
            _ => {
                let cause = failure.to_string();
                let message =
                    format!("it is not known whether version {version} was committed: {cause}");
                Ok(Some(Outcome::Unknown(Error::new(ErrorKind::Io, message))))
            }
        }
    }

    /// A checkpoint only saves readers time, so the write stands whatever becomes of it.
    fn checkpoint(&self, version: u64) {
        let chosen =
            self.found.as_ref().and_then(|table| table.table_properties().checkpoint_interval);
        if version == 0 || !version.is_multiple_of(chosen.map_or(CHECKPOINT_INTERVAL, u64::from)) {
            return;
        }
        let written = self.log.snapshot(Some(version)).and_then(|table| {
            table
                .checkpoint(self.log.engine.as_ref(), None)
                .map_err(|cause| self.log.failure(cause))
        });
        match written {
            Ok(_) => reached("table checkpointed"),
            Err(error) => {
                tracing::warn!(target: "fuseline::write", "no checkpoint was written: {error}")
            }
        }
    }
}

/// A file is known by its path together with its deletion vector.
fn names(files: &[LiveFile]) -> BTreeSet<(&str, Option<String>)> {
    let vector = |file: &LiveFile| {
        file.deletion_vector()?.ok().map(|it| format!("{}@{:?}", it.path_or_inline_dv, it.offset))
    };
    files.iter().map(|file| (file.uri(), vector(file))).collect()
}

/// The partitions' folders of a table that never came to be.
fn remove_empty_folders(folder: &std::path::Path) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir())
            && entry.file_name().as_encoded_bytes().contains(&b'=')
        {
            remove_empty_folders(&entry.path());
            let _ = std::fs::remove_dir(entry.path());
        }
    }
}
