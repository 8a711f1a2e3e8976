//! Rows that were skipped because they could not be read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::Error;
use crate::scheduler::lock;

/// Receives the rows that a reader's `skip_malformed` option leaves out.
///
/// It fills as actions read the files. A row that several actions meet is listed once.
#[derive(Clone, Debug, Default)]
pub struct Malformed(Arc<Mutex<BTreeMap<Place, MalformedRow>>>);

/// A file, a line of it, and a row of that line.
type Place = (PathBuf, u64, u64);

/// A row that could not be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MalformedRow {
    /// The file that it is in.
    pub file: PathBuf,
    /// The line that it starts on, counted from 1.
    pub line: u64,
    /// The row as it was written, without its line end.
    pub text: String,
    /// The error that reading it would have given.
    pub error: Error,
}

impl Malformed {
    /// An empty list.
    pub fn new() -> Malformed {
        Malformed::default()
    }

    /// The rows that have been skipped so far, by file and line.
    pub fn rows(&self) -> Vec<MalformedRow> {
        lock(&self.0).values().cloned().collect()
    }

    /// `place` tells apart the rows of one line.
    pub(crate) fn add(&self, file: &Path, line: u64, place: u64, text: &str, error: Error) {
        let error = error.in_file(file).at_line(line);
        let row = MalformedRow { file: file.to_owned(), line, text: text.to_owned(), error };
        lock(&self.0).entry((file.to_owned(), line, place)).or_insert(row);
    }
}

/// Rows on their way from a cluster's tasks to its driver.
impl Malformed {
    pub(crate) fn placed_rows(&self) -> Vec<(u64, MalformedRow)> {
        lock(&self.0).iter().map(|((_, _, place), row)| (*place, row.clone())).collect()
    }

    /// `error` names the row's file and line.
    pub(crate) fn add_located(&self, place: u64, text: &str, error: Error) {
        let (file, line) = (error.file().map(Path::to_owned), error.line());
        self.add(&file.unwrap_or_default(), line.unwrap_or_default(), place, text, error);
    }
}
