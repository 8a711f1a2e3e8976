//! Delta tables: alone, beside other writers, and beside the `deltalake` package.

mod crashes;
mod interop;
mod modes;
mod races;
mod reading;
mod streams;
mod types;

use std::fs;
use std::path::{Path, PathBuf};

use fuseline::prelude::*;
use fuseline::{Error, ErrorKind};
use serde_json::{Value, json};

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Visit {
    id: i64,
    site: Option<String>,
}

/// Visits with these ids, to three sites and to none.
fn visits(ids: std::ops::Range<i64>) -> Vec<Visit> {
    let site = |id: i64| [Some("a/b=c"), Some("é 100%"), Some("plain"), None][id as usize % 4];
    ids.map(|id| Visit { id, site: site(id).map(Into::into) }).collect()
}

fn writer(rows: &[Visit], mode: SaveMode) -> fuseline::write::Writer {
    Dataset::from(rows.to_vec()).write().mode(mode)
}

/// A place for a table, whose name is no URL, and which is removed when the test ends.
struct Table {
    path: PathBuf,
    _folder: Option<tempfile::TempDir>,
}

impl Table {
    fn new() -> Table {
        let folder = tempfile::tempdir().unwrap();
        Table { path: folder.path().join("my table %20 #1"), _folder: Some(folder) }
    }

    fn of(rows: &[Visit]) -> Table {
        let table = Table::new();
        writer(rows, SaveMode::ErrorIfExists).delta(&table).unwrap();
        table
    }

    fn sorted(&self) -> Vec<Visit> {
        let mut rows = read::delta(self).load::<Visit>().unwrap().collect().unwrap();
        rows.sort();
        rows
    }

    fn version(&self) -> u64 {
        read::delta(self).latest_version().unwrap()
    }

    fn commit_path(&self, version: u64) -> PathBuf {
        self.path.join(format!("_delta_log/{version:020}.json"))
    }

    /// The actions of one `kind` in a commit.
    fn actions(&self, version: u64, kind: &str) -> Vec<Value> {
        let text = fs::read_to_string(self.commit_path(version)).unwrap();
        let action = |line| serde_json::from_str::<Value>(line).unwrap().get(kind).cloned();
        text.lines().filter_map(action).collect()
    }

    /// Adds a commit, as another engine would.
    fn commit(&self, actions: &[Value]) {
        let text: String = actions.iter().map(|action| format!("{action}\n")).collect();
        fs::write(self.commit_path(self.version() + 1), text).unwrap();
    }

    /// Commits the first version's metadata again, after a `change` to it and to its columns.
    fn alter(&self, features: [&[&str]; 2], change: impl FnOnce(&mut Value, &mut Value)) {
        let mut metadata = self.actions(0, "metaData").remove(0);
        let mut schema: Value =
            serde_json::from_str(metadata["schemaString"].as_str().unwrap()).unwrap();
        change(&mut metadata, &mut schema["fields"]);
        metadata["schemaString"] = schema.to_string().into();
        let [both, writers] = features;
        let protocol = json!({
            "minReaderVersion": 3,
            "minWriterVersion": 7,
            "readerFeatures": both,
            "writerFeatures": ([both, writers].concat()),
        });
        self.commit(&[json!({ "protocol": protocol }), json!({ "metaData": metadata })]);
    }

    /// Every file but the log's, named in it or not.
    fn data_files(&self) -> Vec<PathBuf> {
        read::list_files(self).unwrap()
    }
}

impl AsRef<Path> for Table {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T, Error>, parts: &[&str]) -> Error {
    let Err(error) = outcome else { panic!("it succeeded, and did not say {parts:?}") };
    let missing = parts.iter().find(|part| !error.to_string().contains(**part));
    assert_eq!(missing, None, "in: {error}");
    error
}
