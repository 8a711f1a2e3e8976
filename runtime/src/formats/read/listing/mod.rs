//! Finds which files a path stands for, and later whether it still stands for just those.

mod local;
#[cfg(feature = "store")]
mod objects;
mod spark_log;
mod stamp;
pub(crate) mod tables;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use self::stamp::FileStamp;
pub(crate) use self::stamp::ListedFile;
use self::tables::Table;
use super::files::DataFile;
use crate::formats::is_object_url;
use crate::scheduler::{self, lock};
use crate::{Error, ErrorKind, Result};

/// How long to wait, each time that a listing finds a writer in the midst of its commit.
const PAUSES: [Duration; 4] =
    [Duration::ZERO, Duration::from_millis(1), Duration::from_millis(8), Duration::from_millis(64)];
/// Asking about this many files takes longer than waking another thread.
const FILES_PER_TASK: usize = 128;

/// Folders, each as it was before its entries were read.
type Folders = Arc<[(PathBuf, FileStamp)]>;

/// What one walk through a path has met.
#[derive(Default)]
struct Found {
    /// The folder below which `key=value` names count.
    root: PathBuf,
    /// In path order.
    files: Vec<ListedFile>,
    /// While none of these changes, no file comes or goes. It is absent if that cannot be said.
    folders: Option<Vec<(PathBuf, FileStamp)>>,
    /// Those that hold some of the files.
    tables: Vec<Table>,
}

/// The files that a file name, a folder or a glob pattern stood for, in path order.
///
/// A walk takes time, so it is known to have seen one version only once it has no
/// [`successor`](Self::successor).
pub(crate) struct Listing {
    pub(super) path: PathBuf,
    /// Whether a table's files are taken as they lie.
    is_raw: bool,
    root: PathBuf,
    pub(super) files: Vec<Arc<ListedFile>>,
    folders: Mutex<Option<Folders>>,
}

impl Listing {
    pub(crate) fn of(path: &Path, is_raw: bool) -> Result<Listing> {
        let mut listed = Listing::attempt(path, is_raw);
        for pause in PAUSES {
            if !listed.as_ref().is_err_and(|error| error.kind() == ErrorKind::InputChanged) {
                break;
            }
            std::thread::sleep(pause);
            listed = Listing::attempt(path, is_raw);
        }
        listed
    }

    fn attempt(path: &Path, is_raw: bool) -> Result<Listing> {
        let mut found = match is_object_url(path) {
            #[cfg(feature = "store")]
            true => objects::find(path, is_raw)?,
            #[cfg(not(feature = "store"))]
            true => return Err(crate::formats::store_is_off(path)),
            false => local::find(path, is_raw)?,
        };
        for table in &found.tables {
            table.keep_committed(&mut found.files)?;
            // Its log can change while its folders do not.
            found.folders = None;
        }
        Ok(Listing::new(path, is_raw, found))
    }

    /// Just these local files, which lie under `root`.
    pub(crate) fn of_files(root: &Path, paths: Vec<PathBuf>) -> Result<Listing> {
        let now = SystemTime::now();
        let listed = |path: PathBuf| match std::fs::metadata(&path) {
            Ok(about) => Ok(ListedFile::new(path, &about, now)),
            Err(error) => Err(local::failure(error, &path)),
        };
        let files = paths.into_iter().map(listed).collect::<Result<_>>()?;
        Ok(Listing::new(root, true, Found { root: root.to_owned(), files, ..Found::default() }))
    }

    fn new(path: &Path, is_raw: bool, Found { root, files, folders, .. }: Found) -> Listing {
        let (files, folders) = (files.into_iter().map(Arc::new).collect(), folders.map(Into::into));
        Listing { path: path.to_owned(), is_raw, root, files, folders: Mutex::new(folders) }
    }

    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.files.iter().map(|file| file.path.clone()).collect()
    }

    pub(super) fn data_files(&self) -> Vec<DataFile> {
        self.files.iter().map(|file| DataFile::under(&self.root, file.path.clone())).collect()
    }

    #[cfg(feature = "store")]
    pub(super) fn file(&self, path: &Path) -> Option<&Arc<ListedFile>> {
        let at = self.files.binary_search_by(|file| file.path.as_path().cmp(path)).ok()?;
        Some(&self.files[at])
    }

    /// What the path stands for now, if that is anything else. Where nothing has happened, this
    /// costs one system call for each file and folder.
    pub(super) fn successor(&self) -> Result<Option<Listing>> {
        let folders = lock(&self.folders).clone();
        if let Some(folders) = folders
            && all(&folders, |(path, stamp)| stamp.is_at(path))?
            && all(&self.files, |file| file.is_untouched())?
        {
            return Ok(None);
        }
        let later = Listing::of(&self.path, self.is_raw)?;
        let is_same = self.files.len() == later.files.len()
            && self.files.iter().zip(&later.files).all(|(own, later)| own.is_same_as(later));
        if !is_same {
            return Ok(Some(later));
        }
        *lock(&self.folders) = lock(&later.folders).take();
        Ok(None)
    }

    /// Fails if any of the files has changed or gone. Others may have come.
    pub(super) fn check_intact(&self) -> Result<()> {
        // One request lists a thousand objects.
        #[cfg(feature = "store")]
        if is_object_url(&self.path)
            && let Ok(later) = Listing::attempt(&self.path, true)
        {
            let is_there =
                |own: &ListedFile| later.file(&own.path).is_some_and(|it| own.is_same_as(it));
            return self
                .files
                .iter()
                .find(|own| !is_there(own))
                .map_or(Ok(()), |own| Err(own.changed()));
        }
        let check = |files: &[Arc<ListedFile>]| files.iter().try_for_each(|file| file.check());
        scheduler::map(self.files.chunks(FILES_PER_TASK), check).map(drop)
    }

    pub(super) fn digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.files.hash(&mut hasher);
        hasher.finish()
    }
}

pub(super) fn changed_while_listed(path: &Path) -> Error {
    Error::input_changed("the input changed while it was being listed").in_file(path)
}

fn all<T: Sync>(items: &[T], holds: impl Fn(&T) -> bool + Sync) -> Result<bool> {
    if items.len() <= FILES_PER_TASK {
        return Ok(items.iter().all(holds));
    }
    let verdicts = scheduler::map(items.chunks(FILES_PER_TASK), |some| Ok(some.iter().all(&holds)));
    Ok(!verdicts?.contains(&false))
}

/// The names in a folder, on disk or in an object store.
fn names_in(folder: &Path) -> Result<Vec<String>> {
    #[cfg(feature = "store")]
    if is_object_url(folder) {
        return crate::formats::store::Location::of(folder)?.names("");
    }
    let name = |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
    let names =
        std::fs::read_dir(folder).and_then(|all| all.map(|entry| entry.map(name)).collect());
    names.map_err(|error| Error::from(error).in_file(folder))
}
