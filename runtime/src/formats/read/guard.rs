//! Keeps a format's reader to the version of a file that was listed.
//!
//! Readers know files only by their paths. So while one works for a scan, its thread has a guard, and
//! [`open_file`](super::input::open_file) goes through that. It opens the listed version or fails, and
//! no batch leaves until the file is seen to have been unchanged after the batch's bytes were read.

use std::cell::RefCell;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use super::listing::{ListedFile, Listing};
use crate::data::Partition;
use crate::error::CHANGED_WHILE_READ;
use crate::{Error, ErrorKind, Result};

struct Guard {
    file: Arc<ListedFile>,
    /// The handle that was last opened. All are of one inode, so it answers for the others.
    handle: Option<Arc<File>>,
    /// Whether bytes have been read since the last check.
    has_read: bool,
    /// Whether the reader has a bare handle, whose reads cannot be seen.
    is_streamed: bool,
}

thread_local! {
    static CURRENT: RefCell<Option<Guard>> = const { RefCell::new(None) };
}

impl Guard {
    fn new(file: &Arc<ListedFile>) -> Option<Guard> {
        Some(Guard { file: file.clone(), handle: None, has_read: false, is_streamed: false })
    }

    fn check(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.has_read) && !self.is_streamed {
            return Ok(());
        }
        self.handle.as_ref().map_or_else(|| self.file.check(), |open| self.file.check_open(open))
    }
}

/// Makes `guard` the thread's for the time of `read`.
fn under<R>(guard: &mut Option<Guard>, read: impl FnOnce() -> Result<R>) -> Result<R> {
    struct Lent<'a>(&'a mut Option<Guard>);
    impl Drop for Lent<'_> {
        fn drop(&mut self) {
            CURRENT.with_borrow_mut(|current| std::mem::swap(current, self.0));
        }
    }
    CURRENT.with_borrow_mut(|current| std::mem::swap(current, guard));
    let lent = Lent(guard);
    let outcome = read();
    drop(lent);
    let guard = guard.as_mut().expect("it has been given back");
    match outcome {
        Ok(read) => guard.check().map(|()| read),
        Err(error) => Err(blame_change(error, || guard.file.check())),
    }
}

/// A file that has changed under a reader seems damaged or missing. It is the change that is reported.
pub(super) fn blame_change(error: Error, check: impl FnOnce() -> Result<()>) -> Error {
    if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::InputChanged) {
        return error;
    }
    if error.message().contains(CHANGED_WHILE_READ) {
        return error.restated(ErrorKind::InputChanged, CHANGED_WHILE_READ.to_owned());
    }
    check().err().filter(|found| found.kind() == ErrorKind::InputChanged).unwrap_or(error)
}

pub(super) fn guarded<R>(file: &Arc<ListedFile>, read: impl FnOnce() -> Result<R>) -> Result<R> {
    under(&mut Guard::new(file), read)
}

pub(super) fn guarded_partition(file: &Arc<ListedFile>, partition: Partition) -> Partition {
    let mut guard = Guard::new(file);
    partition.adapt(|mut batches| {
        std::iter::from_fn(move || {
            guard.as_ref()?;
            let next = under(&mut guard, || batches.next().transpose()).transpose();
            guard.take_if(|_| !matches!(next, Some(Ok(_))));
            next
        })
    })
}

/// Runs a format's first look at some files, which takes several threads. A file's times show
/// afterwards whether it changed, but an object can be replaced and put back with its old tag, so
/// each is asked for by that tag.
pub(super) fn binding<R>(listing: &Arc<Listing>, bind: impl FnOnce() -> R) -> R {
    match crate::formats::is_object_url(&listing.path) {
        true => crate::job::Context::binding(listing.clone(), bind),
        false => bind(),
    }
}

/// The version of `path` that this thread is to read, if it is bound to one.
pub(super) fn expected(path: &Path) -> Option<Arc<ListedFile>> {
    let is_own = |file: &&Arc<ListedFile>| file.path.as_os_str() == path.as_os_str();
    let guarded =
        CURRENT.with_borrow(|guard| guard.as_ref().map(|it| &it.file).filter(is_own).cloned());
    #[cfg(feature = "store")]
    let guarded =
        guarded.or_else(|| crate::job::Context::being_bound::<Listing>()?.file(path).cloned());
    guarded
}

/// Opens the local file that is [`expected`].
pub(super) fn open(file: &ListedFile) -> Result<Arc<File>> {
    let handle = Arc::new(File::open(&file.path)?);
    file.check_open(&handle)?;
    note(|guard| guard.handle = Some(handle.clone()));
    Ok(handle)
}

pub(super) fn note_read() {
    note(|guard| guard.has_read = true);
}

pub(super) fn note_stream() {
    note(|guard| guard.is_streamed = true);
}

fn note(change: impl FnOnce(&mut Guard)) {
    CURRENT.with_borrow_mut(|guard| guard.as_mut().map(change));
}
