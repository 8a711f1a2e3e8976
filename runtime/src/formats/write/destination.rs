//! Where output goes, and whether it may go there.

use std::fs;
use std::io::ErrorKind::NotFound;
use std::path::{Path, PathBuf};

use super::ownership;
use super::replaced::Replaced;
use super::staging::Staging;
use crate::formats::read::listing::tables;
use crate::sink::{Distribution, SaveMode, WriteInfo};
use crate::{Error, ErrorKind, Result};

pub(crate) struct Destination<'a> {
    pub(crate) path: &'a Path,
    pub(crate) mode: SaveMode,
    /// Whether the path is to be the one file, rather than a folder of them.
    pub(crate) is_file: bool,
    /// Whether each folder is to have one file.
    pub(crate) single_file: bool,
    pub(crate) extension: String,
    /// What stands before `=` at each level of folders.
    pub(crate) keys: Vec<String>,
    /// The files that the job reads, which it may replace.
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) replace_other_files: bool,
}

/// What is at the path already.
#[derive(PartialEq)]
pub(super) enum Found {
    File,
    Folder,
}

impl Destination<'_> {
    /// On a cluster one task makes a single file, since joining fragments would take every byte
    /// through the driver.
    pub(super) fn distribution(&self, write: &WriteInfo) -> Distribution {
        match self.single_file && write.is_distributed {
            true => Distribution::Single,
            false => Distribution::Any,
        }
    }

    pub(super) fn check_options(&self) -> Result<()> {
        if self.is_file && self.mode == SaveMode::Append {
            let message = "`SaveMode::Append` adds files to a folder; leave out `single_file`";
            return Err(Error::invalid_argument(message));
        }
        Ok(())
    }

    /// Fails if the output would go into another engine's table.
    pub(super) fn check_tables(&self) -> Result<()> {
        let may_go = self.mode == SaveMode::Overwrite && self.replace_other_files;
        tables::refuse_writing(self.path, self.is_file, may_go)
    }

    /// Whether a write that has no rows leaves the path as it is, if that exists.
    pub(super) fn needs_rows(&self) -> bool {
        self.mode == SaveMode::OverwritePartitions
    }

    /// Whether the mode says to write, though the path exists.
    pub(super) fn mode_admits(&self, found: Found) -> Result<bool> {
        let refusal = match self.mode {
            SaveMode::ErrorIfExists => {
                "this path already exists; choose `.mode(SaveMode::Overwrite)`, `Append` or `Ignore`"
            }
            SaveMode::OverwritePartitions if found == Found::File && !self.is_file => {
                "this is a file, and `SaveMode::OverwritePartitions` replaces parts of a folder"
            }
            SaveMode::OverwritePartitions if found == Found::Folder && self.is_file => {
                "this is a folder, and only `SaveMode::Overwrite` puts a single file in its place"
            }
            SaveMode::Append if found == Found::File => {
                "this is a file, and `SaveMode::Append` adds files to a folder"
            }
            mode => return Ok(mode != SaveMode::Ignore),
        };
        Err(Error::new(ErrorKind::Io, refusal))
    }

    /// Waits for any other write to this path, and makes a hidden folder beside it to work in.
    /// Gives `None` if the mode says to leave what is there.
    pub(crate) fn claim(&self) -> Result<Option<Staging>> {
        self.check_options()?;
        if self.mode != SaveMode::Ignore || !self.path.exists() {
            self.check_tables()?;
        }
        let target = resolve(self.path)?;
        // A path that is refused must not get even a hidden folder beside it.
        if !self.admits_unseen(&target)? {
            return Ok(None);
        }
        let staging = Staging::new(target)?;
        Ok(self.admits(staging.target(), None)?.then_some(staging))
    }

    /// Whether to write, given what is at the claimed `target` now, and the partitions that are
    /// `replaced`, once those are known.
    pub(super) fn admits(&self, target: &Path, replaced: Option<&Replaced>) -> Result<bool> {
        let is_admitted = self.admits_unseen(target)?;
        if is_admitted && target.is_dir() {
            ownership::check(self, target, replaced)?;
        }
        Ok(is_admitted)
    }

    /// The same with no look inside a folder, whose contents stay still only once it is claimed.
    fn admits_unseen(&self, target: &Path) -> Result<bool> {
        let found = match fs::metadata(target) {
            Err(error) if error.kind() == NotFound => return Ok(true),
            found => found?,
        };
        let refusal = match self.mode {
            SaveMode::Ignore => return Ok(false),
            _ if !found.is_file() && !found.is_dir() => "this is neither a file nor a folder",
            _ if !self.mode_admits(if found.is_file() {
                Found::File
            } else {
                Found::Folder
            })? =>
            {
                return Ok(false);
            }
            // On Windows that mark on a folder only says that it has an icon of its own.
            _ if found.permissions().readonly() && !(cfg!(windows) && found.is_dir()) => {
                "this path is read-only"
            }
            _ if holds_working_folder(target) => {
                "this is, or holds, the current or the home directory; name a folder inside it"
            }
            _ if is_mount_point(target, &found) => {
                "a mount point cannot be replaced in one step; name a path inside it"
            }
            _ => return Ok(true),
        };
        Err(Error::new(ErrorKind::Io, refusal))
    }
}

/// The path with every link followed, so that output goes where a link points and the link stays.
/// Missing folders above it are made.
fn resolve(path: &Path) -> Result<PathBuf> {
    match fs::canonicalize(path) {
        Err(error) if error.kind() == NotFound => {}
        resolved => return Ok(resolved?),
    }
    if path.is_symlink() {
        return Err(Error::new(ErrorKind::Io, "this is a link to something that does not exist"));
    }
    if path.to_string_lossy().contains("://") {
        return Err(Error::invalid_argument(
            "output goes to a local path or to `s3://`, `az://` or `gs://`, not to any other URL",
        ));
    }
    let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
        return Err(Error::invalid_argument("the path must end in a name"));
    };
    let parent = Path::new(".").join(parent);
    fs::create_dir_all(&parent)?;
    Ok(fs::canonicalize(parent)?.join(name))
}

fn holds_working_folder(target: &Path) -> bool {
    let folders = [std::env::current_dir().ok(), std::env::home_dir()].into_iter().flatten();
    target.parent().is_none()
        || folders.flat_map(fs::canonicalize).any(|folder| folder.starts_with(target))
}

#[cfg(unix)]
fn is_mount_point(target: &Path, found: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    let parent = target.parent().and_then(|parent| parent.metadata().ok());
    found.is_dir() && parent.is_some_and(|parent| parent.dev() != found.dev())
}

#[cfg(not(unix))]
fn is_mount_point(_: &Path, _: &fs::Metadata) -> bool {
    false
}
