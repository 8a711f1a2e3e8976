//! A table's folder, and the versions that its log records.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use delta_kernel::{Engine, KernelError, Snapshot, SnapshotRef};
use delta_kernel_default_engine::DefaultEngineBuilder;
use delta_kernel_default_engine::executor::TaskExecutor;
use fuseline::{Error, ErrorKind, Result};
use object_store::local::LocalFileSystem;
use object_store::path::Path as Key;
use object_store::prefix::PrefixStore;
use object_store::{ObjectMeta, ObjectStore, ObjectStoreExt};

use super::super::object_store_of;
use super::executor::Executor;

/// Where the kernel believes every table to be. Its store is rooted at the real place, so no folder's
/// name has to survive being a URL.
pub(super) const ROOT: &str = "file:///";
pub(super) const LOG_FOLDER: &str = "_delta_log";

#[derive(Clone)]
pub(super) struct Log {
    /// As the user wrote it.
    pub(super) path: PathBuf,
    pub(super) store: Arc<dyn ObjectStore>,
    pub(super) engine: Arc<dyn Engine>,
    executor: Executor,
}

/// The key of a URL in an object store, or `None` for a path on disk.
pub(super) fn key_of(path: &Path) -> Option<&str> {
    let (_, rest) = path.to_str()?.split_once("://")?;
    Some(rest.split_once('/').map_or("", |(_, key)| key))
}

pub(super) fn commit_key(version: u64) -> Key {
    Key::from(format!("{LOG_FOLDER}/{version:020}.json"))
}

impl Log {
    /// A folder on disk must exist.
    pub(super) fn open(path: &Path) -> Result<Log> {
        let failed = |cause: String| Error::new(ErrorKind::Io, cause).in_file(path);
        let store: Arc<dyn ObjectStore> = match key_of(path) {
            Some(key) => {
                // This comes first, since it refuses a URL that has a secret without repeating it.
                let store = object_store_of(path)?;
                let key = Key::parse(key).map_err(|cause| failed(cause.to_string()))?;
                Arc::new(PrefixStore::new(store, key))
            }
            None => {
                let about =
                    std::fs::metadata(path).map_err(|cause| Error::from(cause).in_file(path))?;
                if !about.is_dir() {
                    return Err(failed("this is a file, and a Delta table is a folder".into()));
                }
                let disk = LocalFileSystem::new_with_prefix(path);
                Arc::new(disk.map_err(|cause| failed(cause.to_string()))?.with_fsync(true))
            }
        };
        let executor = Executor::shared()?;
        let engine =
            DefaultEngineBuilder::new(store.clone()).with_task_executor(Arc::new(executor));
        Ok(Log { path: path.into(), store, engine: Arc::new(engine.build()), executor })
    }

    /// Waits for a request to the table's store.
    pub(super) fn ask<T: Send + 'static, F>(
        &self,
        request: impl FnOnce(Arc<dyn ObjectStore>) -> F,
    ) -> Result<T>
    where
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        let answer = self.executor.block_on(request(self.store.clone()));
        answer.map_err(|cause| Error::new(ErrorKind::Io, cause.to_string()).in_file(&self.path))
    }

    /// `None` if there is no table here.
    pub(super) fn latest(&self) -> Result<Option<SnapshotRef>> {
        let build = || Snapshot::builder_for(ROOT).build(self.engine.as_ref()).map_err(bare);
        // A listing beside other writers can miss one commit and find the next.
        let has_gap = |cause: &KernelError| matches!(cause, KernelError::MissingVersion(_));
        match build().or_else(|cause| if has_gap(&cause) { build() } else { Err(cause) }) {
            Err(KernelError::EmptyLog) => Ok(None),
            built => built.map(Some).map_err(|cause| self.failure(cause)),
        }
    }

    /// The table at `version`, or else the latest.
    pub(super) fn snapshot(&self, version: Option<u64>) -> Result<SnapshotRef> {
        let refuse = |why: String| Error::new(ErrorKind::InvalidArgument, why).in_file(&self.path);
        let latest = || {
            let none =
                || refuse(format!("this is no Delta table: it has no commit in `{LOG_FOLDER}`"));
            self.latest()?.ok_or_else(none)
        };
        let Some(version) = version else { return latest() };
        let built = Snapshot::builder_for(ROOT).at_version(version).build(self.engine.as_ref());
        built.map_err(bare).or_else(|cause| {
            let latest = latest()?.version();
            Err(match cause {
                _ if version > latest => {
                    refuse(format!("the table has no version {version}; its latest is {latest}"))
                }
                KernelError::EmptyLog | KernelError::MissingVersion(_) => refuse(format!(
                    "the log no longer has the commits that make up version {version}; the latest is {latest}"
                )),
                cause => self.failure(cause),
            })
        })
    }

    /// What the store says of a version's commit, if it has one.
    pub(super) fn commit_stamp(&self, version: u64) -> Result<Option<ObjectMeta>> {
        self.ask(|store| async move { found(store.head(&commit_key(version)).await) })
    }

    pub(super) fn failure(&self, cause: KernelError) -> Error {
        let (kind, message) = match bare(cause) {
            KernelError::Unsupported(why) => {
                (ErrorKind::InvalidArgument, format!("this table cannot be read: {why}"))
            }
            cause @ (KernelError::IOError(_) | KernelError::ObjectStore(_)) => {
                (ErrorKind::Io, cause.to_string())
            }
            cause => (ErrorKind::Data, format!("the table's log is damaged: {cause}")),
        };
        Error::new(kind, message.replace(ROOT, "")).in_file(&self.path)
    }
}

/// The table's id, which tells it from another in the same place, and the version.
pub(super) fn identity(table: &SnapshotRef) -> (&str, u64) {
    (table.table_configuration().metadata().id(), table.version())
}

/// Without the backtrace that `RUST_BACKTRACE` adds.
fn bare(cause: KernelError) -> KernelError {
    match cause {
        KernelError::Backtraced { source, .. } => bare(*source),
        other => other,
    }
}

pub(super) fn found<T>(answer: object_store::Result<T>) -> object_store::Result<Option<T>> {
    match answer {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        other => other.map(Some),
    }
}
