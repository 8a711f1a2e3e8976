//! Workbooks: ones that are put together here from their XML, and ones that other programs wrote.

mod cells;
mod files;
mod layout;
mod other_programs;
mod workbook;
mod writing;

use std::path::PathBuf;

use fuseline::prelude::*;
use fuseline::{Error, Result};

use self::workbook::{Book, sheet};

/// One that `make.py` wrote.
fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "data", "excel", name].iter().collect()
}

fn rows<T: Encoder>(reader: read::ExcelReader) -> Vec<T> {
    reader.load::<T>().unwrap().collect().unwrap()
}

/// What `load` or the action fails with.
fn refusal<T: Encoder>(reader: read::ExcelReader) -> Error {
    reader.load::<T>().and_then(|rows| rows.collect()).map(|rows| rows.len()).unwrap_err()
}

/// A frame's schema, and then its rows as CSV.
fn shown(frame: Result<DataFrame>) -> String {
    let (frame, mut csv) = (frame.unwrap(), Vec::new());
    frame.write().header(false).csv_to(&mut csv).unwrap();
    format!("{}\n{}", frame.schema(), String::from_utf8(csv).unwrap().trim_end())
}

#[track_caller]
fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{text}\nlacks one of {parts:?}");
}
