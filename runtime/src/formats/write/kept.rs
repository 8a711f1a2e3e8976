//! Carries the files that a write keeps into the next version of their folder.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::folders::Placement;
use super::replaced::Replaced;
use super::staging::sync_folder;
use super::task::WrittenFile;
use crate::formats::file_system;

/// All of a folder's files, but for those that are `replaced`.
pub(super) struct Kept<'a> {
    replaced: Option<Replaced<'a>>,
    /// The folders that get new files, and those above them.
    filled: HashSet<PathBuf>,
}

impl<'a> Kept<'a> {
    pub(super) fn new(replaced: Option<Replaced<'a>>, new_files: &[WrittenFile]) -> Kept<'a> {
        let mut filled = HashSet::new();
        for file in new_files {
            filled.extend(Placement::of(&file.folder).folder.ancestors().map(Path::to_owned));
        }
        Kept { replaced, filled }
    }

    /// Gives `to` every such file of `from` that it lacks, without copying where the file system has
    /// links.
    pub(super) fn link_missing(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut made = Vec::new();
        self.link_folder(from, to, Path::new(""), &mut made)?;
        // The files' old names are about to go. Syncs that come last mostly share one wait.
        made.iter().for_each(|folder| sync_folder(folder));
        Ok(())
    }

    /// Does so for the folder at `inner`, notes those that it `made`, and says if it left out a file.
    fn link_folder(
        &self,
        from: &Path,
        to: &Path,
        inner: &Path,
        made: &mut Vec<PathBuf>,
    ) -> io::Result<bool> {
        let mut has_left_out = false;
        for entry in fs::read_dir(from.join(inner))? {
            let entry = entry?;
            let inner = inner.join(entry.file_name());
            let twin = to.join(&inner);
            let is_missing = twin.symlink_metadata().is_err();
            if entry.file_type()?.is_dir() {
                if is_missing {
                    fs::create_dir(&twin)?;
                    let _ = fs::set_permissions(&twin, entry.metadata()?.permissions());
                }
                let has_lost_files = self.link_folder(from, to, &inner, made)?;
                has_left_out |= has_lost_files;
                if has_lost_files && !self.filled.contains(&inner) {
                    // Its partition now has a folder of another spelling. This fails unless it is empty.
                    let _ = fs::remove_dir(&twin);
                }
                made.extend(is_missing.then_some(twin));
            } else if self.replaced.as_ref().is_some_and(|replaced| replaced.holds(&inner)) {
                has_left_out = true;
            } else if is_missing && fs::hard_link(entry.path(), &twin).is_err() {
                fs::copy(entry.path(), &twin)?;
                let _ = file_system::sync(&twin);
            }
        }
        Ok(has_left_out)
    }
}
