//! Data files, and what their names and their folders' names mean.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

/// A file to read.
#[derive(Clone, Debug)]
pub(crate) struct DataFile {
    pub(crate) path: PathBuf,
    /// The `key=value` folders between the given path and the file, unescaped.
    pub(crate) partition: Vec<(String, Option<String>)>,
}

/// What Hive and Spark name the folder of rows whose key is null.
pub(crate) const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

/// Spark cannot read `key=`, and puts an empty text with the nulls. So do we, in files whose names
/// have this and a number: 1 for the file's own folder, 2 for the one above, and so on.
pub(crate) const EMPTY_MARK: &str = "empty-";

impl DataFile {
    /// A file that lies somewhere under `root`.
    pub(crate) fn under(root: &Path, path: PathBuf) -> DataFile {
        let folders = path.parent().and_then(|parent| parent.strip_prefix(root).ok());
        let pair = |(folder, level): (&OsStr, usize)| {
            let (key, value) =
                folder.to_str()?.split_once('=').filter(|(key, _)| !key.is_empty())?;
            let value = match value {
                NULL_PARTITION => is_marked_empty(&path, level).then(String::new),
                _ => Some(unescape(value)),
            };
            Some((unescape(key), value))
        };
        let mut partition: Vec<_> =
            folders.into_iter().flatten().rev().zip(1..).filter_map(pair).collect();
        partition.reverse();
        DataFile { path, partition }
    }
}

fn is_marked_empty(file: &Path, level: usize) -> bool {
    let name = file.file_name().and_then(OsStr::to_str).filter(|name| name.starts_with("part-"));
    let mut marks =
        name.unwrap_or_default().split('.').filter_map(|it| it.strip_prefix(EMPTY_MARK));
    marks.any(|mark| mark.parse() == Ok(level))
}

/// Undoes `%2F` and its kin. A `%` that starts no such escape is itself.
pub(super) fn unescape(text: &str) -> String {
    let decoded = percent_encoding::percent_decode_str(text).decode_utf8();
    decoded.map_or_else(|_| text.to_owned(), Into::into)
}

pub(crate) fn is_pattern(text: &OsStr) -> bool {
    // A full path on Windows may start so.
    let text = text.to_str().map(|text| text.strip_prefix(r"\\?\").unwrap_or(text));
    text.is_some_and(|text| text.contains(['*', '?', '[', '{']))
}

/// Spark's rule: `_SUCCESS`, `_temporary` and `.part.crc` are not data, but `_key=1` is.
pub(crate) fn is_hidden(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    name.starts_with('.')
        || (name.starts_with('_') && !name.contains('='))
        || name.starts_with("~$")
}

/// How editors, browsers, FTP clients and Hadoop end the name of a file that they are writing.
const TEMPORARY_ENDINGS: [&str; 13] = [
    ".tmp",
    ".temp",
    ".part",
    ".partial",
    ".filepart",
    ".crdownload",
    ".download",
    ".inprogress",
    ".swp",
    ".lock",
    "._copying_",
    "~",
    "#",
];

/// Whether a stream waits for a file or a folder of this name to get another.
pub(crate) fn is_temporary(name: &str) -> bool {
    let lowercase = name.to_ascii_lowercase();
    // A folder such as `language=C#` holds a column's value, whatever that ends in.
    let is_value = lowercase.contains('=') && !lowercase.contains('.');
    !is_value && TEMPORARY_ENDINGS.iter().any(|end| lowercase.ends_with(end))
}

/// The absolute path with every link followed, as far as it exists.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    let resolve =
        |above: &Path| Some(fs::canonicalize(above).ok()?.join(path.strip_prefix(above).ok()?));
    path.ancestors().find_map(resolve).unwrap_or_else(|| path.clone())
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
