//! Turns the paths that a user gave into a list of data files.

use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::{Error, ErrorKind, Result};

/// A file to read.
#[derive(Clone, Debug)]
pub(crate) struct DataFile {
    pub(crate) path: PathBuf,
    /// The `key=value` folders between the given path and the file, unescaped.
    pub(crate) partition: Vec<(String, Option<String>)>,
}

/// What Hive and Spark name the folder of rows whose key is null.
pub(crate) const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

impl DataFile {
    /// A file that lies somewhere under `root`.
    pub(crate) fn under(root: &Path, path: PathBuf) -> DataFile {
        let folders = path.parent().and_then(|parent| parent.strip_prefix(root).ok());
        let partition = (folders.into_iter().flatten())
            .filter_map(|folder| folder.to_str()?.split_once('='))
            .filter(|(key, _)| !key.is_empty())
            .map(|(key, value)| (unescape(key), (value != NULL_PARTITION).then(|| unescape(value))))
            .collect();
        DataFile { path, partition }
    }
}

/// Undoes `%2F` and its kin. A `%` that starts no such escape is itself.
fn unescape(text: &str) -> String {
    let decoded = percent_encoding::percent_decode_str(text).decode_utf8();
    decoded.map_or_else(|_| text.to_owned(), Into::into)
}

/// The files that a file name, a folder or a glob pattern stands for, in path order.
pub(crate) fn list(path: &Path) -> Result<Vec<DataFile>> {
    if crate::formats::is_object_url(path) {
        #[cfg(feature = "s3")]
        return super::objects::list(path);
        #[cfg(not(feature = "s3"))]
        return Err(crate::formats::s3_is_off(path));
    }
    let mut found = Vec::new();
    let root = match fs::metadata(path) {
        Err(_) if is_pattern(path.as_os_str()) => expand(path, &mut found)?,
        _ => {
            walk(path, &mut found)?;
            path.to_owned()
        }
    };
    found.sort();
    found.dedup();
    Ok(found.into_iter().map(|file| DataFile::under(&root, file)).collect())
}

pub(crate) fn is_pattern(text: &std::ffi::OsStr) -> bool {
    text.to_str().is_some_and(|text| text.contains(['*', '?', '[', '{']))
}

/// Spark's rule: `_SUCCESS`, `_temporary` and `.part.crc` are not data, but `_key=1` is.
pub(crate) fn is_hidden(name: &std::ffi::OsStr) -> bool {
    let name = name.to_string_lossy();
    name.starts_with('.')
        || (name.starts_with('_') && !name.contains('='))
        || name.starts_with("~$")
}

fn walk(path: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    let failed = |error| Error::from(error).in_file(path);
    if !fs::metadata(path).map_err(failed)?.is_dir() {
        found.push(path.to_owned());
        return Ok(());
    }
    // A link to a folder above would otherwise give the same files again and again.
    if path.is_symlink() {
        let target = fs::canonicalize(path).map_err(failed)?;
        let mut above = path.ancestors().skip(1).filter_map(|above| fs::canonicalize(above).ok());
        if above.any(|above| above == target) {
            return Err(Error::new(ErrorKind::Io, "this link leads in a circle").in_file(path));
        }
    }
    let mut entries = fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    entries.iter_mut().for_each(|entries| entries.sort_by_key(fs::DirEntry::file_name));
    for entry in entries.map_err(failed)?.iter().filter(|entry| !is_hidden(&entry.file_name())) {
        walk(&entry.path(), found)?;
    }
    Ok(())
}

/// Adds the files that `pattern` matches, and gives the folder in which it starts to vary.
fn expand(pattern: &Path, found: &mut Vec<PathBuf>) -> Result<PathBuf> {
    let fixed = pattern.components().take_while(|part| !is_pattern(part.as_os_str()));
    let root: PathBuf = fixed.skip_while(|part| part == &Component::CurDir).collect();
    let rest: PathBuf =
        (pattern.components().skip_while(|part| !is_pattern(part.as_os_str()))).collect();
    let escaped = PathBuf::from(glob::Pattern::escape(&root.to_string_lossy()));
    for alternative in alternatives(&escaped.join(rest).to_string_lossy()) {
        let matches = glob::glob(&alternative)
            .map_err(|error| Error::invalid_argument(error.msg).in_file(pattern))?;
        for path in matches {
            let path = path.map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
            if !path.strip_prefix(&root).unwrap_or(&path).iter().any(is_hidden) {
                walk(&path, found)?;
            }
        }
    }
    if found.is_empty() {
        return Err(Error::new(ErrorKind::Io, "no file matches this pattern").in_file(pattern));
    }
    Ok(root)
}

/// `a{b,c}` stands for `ab` and `ac`, as it does in Spark.
pub(crate) fn alternatives(pattern: &str) -> Vec<String> {
    let innermost = pattern.split_once('}').and_then(|(head, tail)| {
        head.rsplit_once('{').map(|(head, choices)| (head, choices, tail))
    });
    match innermost {
        None => vec![pattern.to_owned()],
        Some((head, choices, tail)) => (choices.split(','))
            .flat_map(|choice| alternatives(&format!("{head}{choice}{tail}")))
            .collect(),
    }
}
