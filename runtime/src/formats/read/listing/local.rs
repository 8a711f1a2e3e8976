//! Walks a folder, or what a glob pattern matches, on a file system.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use super::stamp::{FileStamp, ListedFile, identity, is_gone};
use super::{Found, Table, changed_while_listed};
use crate::data::sort_indirectly;
use crate::formats::read::files::{alternatives, is_hidden, is_pattern};
use crate::formats::staging_names;
use crate::{Error, ErrorKind, Result};

pub(super) fn find(path: &Path, is_raw: bool) -> Result<Found> {
    let found = Found { root: path.to_owned(), folders: Some(Vec::new()), ..Found::default() };
    let mut walk = Walk { found, is_raw, started: SystemTime::now() };
    match fs::metadata(path) {
        Ok(about) if !about.is_dir() => walk.add(path.to_owned(), &about)?,
        Ok(about) => {
            walk.note_tables(|| Table::above(path))?;
            walk.add(path.to_owned(), &about)?;
        }
        Err(_) if is_pattern(path.as_os_str()) => walk.expand(path)?,
        Err(error) if is_gone(&error) => {
            check_not_set_aside(path)?;
            // A writer may have put it back since.
            return Err(if path.exists() {
                being_replaced(path)
            } else {
                Error::from(error).in_file(path)
            });
        }
        Err(error) => return Err(Error::from(error).in_file(path)),
    }
    Ok(walk.found)
}

/// The error for something that was there a moment ago.
pub(super) fn failure(error: io::Error, path: &Path) -> Error {
    let is_broken_link = path.is_symlink() && !path.exists();
    match is_gone(&error) && !is_broken_link {
        true => changed_while_listed(path),
        false => Error::from(error).in_file(path),
    }
}

fn being_replaced(path: &Path) -> Error {
    let message = "the input changed: a job is replacing this folder, or was killed as it did, in \
        which case the next write to it puts the old one back";
    Error::input_changed(message).in_file(path)
}

/// Fails if the path is missing only because a writer is between its two renames.
fn check_not_set_aside(path: &Path) -> Result<()> {
    let mut missing = path.ancestors().take_while(|above| !above.exists());
    let set_aside = missing.find(|above| staging_names::set_aside(above).exists());
    set_aside.map_or(Ok(()), |folder| Err(being_replaced(folder)))
}

struct Walk {
    found: Found,
    is_raw: bool,
    started: SystemTime,
}

impl Walk {
    fn note_tables(&mut self, find: impl FnOnce() -> Result<Vec<Table>>) -> Result<()> {
        if !self.is_raw {
            self.found.tables.extend(find()?);
        }
        Ok(())
    }

    fn note_folder(&mut self, folder: &Path, about: &Metadata) {
        let stamp = FileStamp::of(about);
        self.found.folders.take_if(|_| stamp.is_racy_since(self.started));
        self.found.folders.iter_mut().for_each(|all| all.push((folder.to_owned(), stamp)));
    }

    /// Adds a file, or all that is in a folder.
    fn add(&mut self, path: PathBuf, about: &Metadata) -> Result<()> {
        if !about.is_dir() {
            self.found.files.push(ListedFile::new(path, about, self.started));
            return Ok(());
        }
        let mut entries = self.enter(&path, about, &|_| true)?;
        entries.sort_by_cached_key(DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            // On Windows a folder's entry may have a length and a time that its file no longer has.
            match cfg!(not(windows)) && entry.file_type().is_ok_and(|kind| !kind.is_symlink()) {
                true => {
                    let about = entry.metadata().map_err(|error| failure(error, &path))?;
                    self.add(path, &about)?;
                }
                false => self.follow(path)?,
            }
        }
        Ok(())
    }

    /// Adds what may be a link.
    fn follow(&mut self, path: PathBuf) -> Result<()> {
        let about = fs::metadata(&path).map_err(|error| failure(error, &path))?;
        // A link to a folder above would otherwise give the same files again and again.
        if about.is_dir() && path.is_symlink() {
            let target = fs::canonicalize(&path).map_err(|error| failure(error, &path))?;
            if path.ancestors().skip(1).flat_map(fs::canonicalize).any(|above| above == target) {
                return Err(Error::new(ErrorKind::Io, "this link leads in a circle").in_file(path));
            }
        }
        self.add(path, &about)
    }

    /// Takes note of a folder and of what its hidden entries mean, and gives the others.
    fn enter(
        &mut self,
        folder: &Path,
        about: &Metadata,
        is_wanted: &dyn Fn(&str) -> bool,
    ) -> Result<Vec<DirEntry>> {
        let place = or_here(folder);
        self.note_folder(place, about);
        let mut shown = Vec::new();
        for entry in fs::read_dir(place).map_err(|error| failure(error, place))? {
            let entry = entry.map_err(|error| failure(error, place))?;
            let name = entry.file_name();
            if !self.is_raw {
                self.found.tables.extend(Table::marked_by(folder, &name)?);
                let staged = staging_names::target_name(&name).filter(|name| is_wanted(name));
                staged.map_or(Ok(()), |name| check_not_set_aside(&folder.join(name)))?;
            }
            shown.extend((!is_hidden(&name)).then_some(entry));
        }
        Ok(shown)
    }

    /// Adds what `pattern` matches. The root is the folder in which it starts to vary.
    fn expand(&mut self, pattern: &Path) -> Result<()> {
        let fixed = pattern.components().take_while(|part| !is_pattern(part.as_os_str()));
        let root: PathBuf = fixed.skip_while(|part| part == &Component::CurDir).collect();
        let rest: PathBuf =
            (pattern.components().skip_while(|part| !is_pattern(part.as_os_str()))).collect();
        let escape = |part: Component| match part {
            Component::Normal(name) => glob::Pattern::escape(&name.to_string_lossy()).into(),
            other => other.as_os_str().to_owned(),
        };
        let escaped: PathBuf = root.components().map(escape).collect();
        let glob = Glob { written: pattern, root: &root, fixed_parts: escaped.iter().count() };
        let alternatives = alternatives(&escaped.join(rest).to_string_lossy());
        let before = fs::metadata(or_here(&root)).ok();
        // It could be replaced before it is entered, and after the folders in it were looked for.
        before.iter().for_each(|about| self.note_folder(or_here(&root), about));
        for (folder, wanted) in glob.searched_folders(&alternatives)? {
            let Some(about) = fs::metadata(or_here(&folder)).ok().filter(Metadata::is_dir) else {
                continue;
            };
            match self.enter(&folder, &about, &|name| wanted.iter().any(|it| it.matches(name))) {
                // To look for one name in a folder takes no right to list it.
                Err(error) if error.kind() == ErrorKind::Io => {}
                entered => drop(entered?),
            }
        }
        self.note_tables(|| Table::above(&root))?;
        for alternative in &alternatives {
            glob.matches(alternative)?.into_iter().try_for_each(|path| self.follow(path))?;
        }
        if self.found.files.is_empty() {
            check_not_set_aside(or_here(&root))?;
            let after = fs::metadata(or_here(&root)).ok();
            return Err(match before.as_ref().map(identity) == after.as_ref().map(identity) {
                true => Error::new(ErrorKind::Io, "no file matches this pattern").in_file(pattern),
                false => changed_while_listed(pattern),
            });
        }
        let Found { files, tables, .. } = &mut self.found;
        sort_indirectly(files, |one, other| one.path.cmp(&other.path));
        files.dedup_by(|one, other| one.path == other.path);
        tables.retain(|table| table.holds_any(files));
        self.found.root = root;
        Ok(())
    }
}

fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// A pattern, whose first parts name the `root` outright.
struct Glob<'a> {
    written: &'a Path,
    root: &'a Path,
    fixed_parts: usize,
}

impl Glob<'_> {
    /// The files and folders that one of its alternatives, or the start of one, matches.
    fn matches(&self, alternative: &str) -> Result<Vec<PathBuf>> {
        let matches = glob::glob(alternative)
            .map_err(|error| Error::invalid_argument(error.msg).in_file(self.written))?;
        let mut found = Vec::new();
        for path in matches {
            let path = path.map_err(|error| match is_gone(error.error()) {
                true => changed_while_listed(error.path()),
                false => Error::new(ErrorKind::Io, error.to_string()),
            })?;
            if !path.strip_prefix(self.root).unwrap_or(&path).iter().any(is_hidden) {
                found.push(path);
            }
        }
        Ok(found)
    }

    /// The paths whose entries decide what matches, each with the names that are looked for there.
    fn searched_folders(
        &self,
        alternatives: &[String],
    ) -> Result<BTreeMap<PathBuf, Vec<glob::Pattern>>> {
        let mut searched = BTreeMap::<_, Vec<_>>::new();
        for start in alternatives.iter().flat_map(|text| Path::new(text).ancestors()) {
            let (Some(above), Some(name)) = (start.parent(), start.file_name()) else { continue };
            let folders = match above.iter().count().cmp(&self.fixed_parts) {
                Ordering::Less => continue,
                Ordering::Equal => vec![self.root.to_owned()],
                Ordering::Greater => self.matches(&above.to_string_lossy())?,
            };
            let wanted = glob::Pattern::new(&name.to_string_lossy()).ok();
            for folder in folders {
                searched.entry(folder).or_default().extend(wanted.clone());
            }
        }
        Ok(searched)
    }
}
