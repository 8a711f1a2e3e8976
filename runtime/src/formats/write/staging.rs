//! The hidden folder beside the output, in which it is built, and the step that puts it in place.
//!
//! Being beside the output, the folder is on the same file system, so a rename can finish the job.
//! It holds a [lock](super::lock) that no dead process keeps. Whoever gets the lock next clears away
//! what a killed job left.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::lock::{self, Holder};
use crate::formats::file_system::{self, is_same_file, patiently, rename};
use crate::formats::staging_names;

pub(crate) struct Staging {
    target: PathBuf,
    root: PathBuf,
    files: PathBuf,
    _lock: File,
    /// What stands in for the lock on a file system that has none.
    holder: Option<Holder>,
}

impl Staging {
    pub(super) fn new(target: PathBuf) -> io::Result<Staging> {
        let root = staging_names::folder(&target);
        let (lock, holder) = lock(&root)?;
        let staging = Staging { target, files: root.join("files"), root, _lock: lock, holder };
        staging.clear()?;
        fs::create_dir(&staging.files)?;
        Ok(staging)
    }

    pub(super) fn target(&self) -> &Path {
        &self.target
    }

    /// Where tasks put their files.
    pub(crate) fn files(&self) -> &Path {
        &self.files
    }

    /// Makes `new` the target, and gives the place of what was there before.
    pub(super) fn swap_in(&self, new: &Path) -> io::Result<Option<PathBuf>> {
        let old = match fs::metadata(&self.target) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if let Some(old) = old.as_ref().filter(|old| old.is_dir() == new.is_dir()) {
            // A private file stays private. Some file systems have no permissions to set.
            let _ = fs::set_permissions(new, old.permissions());
        }
        let displaced = if old.is_none_or(|old| old.is_file() && new.is_file()) {
            rename(new, &self.target)?;
            None
        } else if exchange(new, &self.target).is_ok() {
            Some(new.to_owned())
        } else {
            // Between these two the path is missing. If the job ends there, `clear` restores it.
            rename(&self.target, self.set_aside())?;
            rename(new, &self.target)?;
            Some(self.set_aside())
        };
        self.target.parent().into_iter().for_each(sync_folder);
        Ok(displaced)
    }

    fn set_aside(&self) -> PathBuf {
        staging_names::set_aside(&self.target)
    }

    fn clear(&self) -> io::Result<()> {
        let (previous, discarded) = (self.set_aside(), self.files.join("discarded"));
        if previous.exists() {
            // It leaves by a rename, so that half of it can never be taken for the whole.
            fs::create_dir_all(&self.files)?;
            rename(previous, if self.target.exists() { &discarded } else { &self.target })?;
        }
        match fs::remove_dir_all(&self.files) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            removed => removed,
        }
    }
}

/// Runs after success, an error or a panic. What it cannot remove is hidden from readers, and the
/// next write to the path tries again.
impl Drop for Staging {
    fn drop(&mut self) {
        let _ = self.clear();
        let _ = fs::remove_file(self.root.join("lock"));
        self.holder = None;
        let _ = fs::remove_dir(&self.root);
    }
}

fn lock(root: &Path) -> io::Result<(File, Option<Holder>)> {
    let path = root.join("lock");
    // The write before this one removes the folder and the lock as it ends, at any of these steps.
    loop {
        let folder = &mut fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(folder, 0o700);
        match folder.create(root) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            _ if root.is_symlink() || path.is_symlink() => {
                return Err(io::Error::other(format!("{root:?} is in the way; remove it")));
            }
            _ => {}
        }
        let file =
            match patiently(|| File::options().append(true).read(true).create(true).open(&path)) {
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                opened => opened?,
            };
        match file.lock() {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) if lock::is_unsupported(&error) => match Holder::try_take(&path) {
                Ok(Some(holder)) => return Ok((file, Some(holder))),
                Ok(None) => std::thread::sleep(lock::POLL_INTERVAL),
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                Err(error) => return Err(error),
            },
            Err(error) => return Err(error),
            _ if is_same_file(&file, &path)? => return Ok((file, None)),
            _ => {}
        }
    }
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn exchange(one: &Path, other: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// Makes a folder's names survive a power cut, on the systems that can be asked to.
pub(super) fn sync_folder(folder: &Path) {
    let _ = file_system::sync(folder);
}
