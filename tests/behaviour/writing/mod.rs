//! The writers: what they write reads back, and it appears whole or not at all.

mod failures;
mod fixtures;
mod folders;
mod modes;
mod round_trip;
mod sinks;
mod text;

use std::path::Path;

use fuseline::Result;
use fuseline::prelude::*;
use fuseline::write::Writer;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Csv,
    Json,
    Parquet,
    Avro,
    Ipc,
}

const FORMATS: [Format; 5] =
    [Format::Csv, Format::Json, Format::Parquet, Format::Avro, Format::Ipc];

impl Format {
    fn write(self, writer: Writer, path: &Path) -> Result<()> {
        match self {
            Format::Csv => writer.csv(path),
            Format::Json => writer.json(path),
            Format::Parquet => writer.parquet(path),
            Format::Avro => writer.avro(path),
            Format::Ipc => writer.ipc(path),
        }
    }

    fn read<T: Encoder>(self, path: &Path) -> Result<Vec<T>> {
        let rows = match self {
            Format::Csv => read::csv(path).load(),
            Format::Json => read::json(path).load(),
            Format::Parquet => read::parquet(path).load(),
            Format::Avro => read::avro(path).load(),
            Format::Ipc => read::ipc(path).load(),
        };
        rows?.collect()
    }
}

/// Every file under `root`, hidden ones too, with its bytes.
fn contents(root: &Path) -> Vec<(String, Vec<u8>)> {
    let (mut found, mut pending) = (Vec::new(), vec![root.to_owned()]);
    while let Some(path) = pending.pop() {
        let name = path.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/");
        match std::fs::read_dir(&path)
            .map(|entries| entries.map(|entry| entry.unwrap().path()).collect::<Vec<_>>())
        {
            Ok(entries) if entries.is_empty() && path != root => {
                found.push((name + "/", Vec::new()))
            }
            Ok(entries) => pending.extend(entries),
            Err(_) => found.push((name, std::fs::read(path).unwrap())),
        }
    }
    found.sort();
    found
}

fn names(root: &Path) -> Vec<String> {
    contents(root).into_iter().map(|(name, _)| name).collect()
}

fn numbers(range: std::ops::Range<i64>) -> Dataset<i64> {
    range.collect()
}

#[track_caller]
fn assert_says(result: Result<()>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}
