//! Reading files and Arrow data.

mod arrow;
mod csv_as_saved;
mod csv_parallel;
mod csv_typed;
mod folders;
mod fuzz_finds;
mod inference;
mod invalid_text;
mod json;
mod parquet;
mod public;
mod stored;
mod text;

use std::path::{Path, PathBuf};

use fuseline::prelude::*;

/// A folder that is removed when the test ends.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }
}

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Sale {
    date: Date,
    ville: String,
    produit: String,
    prix: f64,
}

/// A file that `tests/data/reading/make.py` wrote.
fn fixture(name: &str) -> PathBuf {
    crate::support::repository_file("tests/data/reading").join(name)
}

#[track_caller]
fn assert_mentions(error: &fuseline::Error, parts: &[&str]) {
    let message = error.to_string();
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}
