//! The readers of files. [`read`](crate::read) exports them, and says how they are used.

// The formats share their parts, and a build without some of them leaves a few unused.
#![cfg_attr(
    not(all(feature = "csv", feature = "json", feature = "parquet")),
    allow(dead_code, unused_imports, unused_macros)
)]

#[cfg(feature = "avro")]
mod avro;
mod batches;
#[cfg(any(feature = "avro", feature = "parquet"))]
mod calendar;
#[cfg(feature = "csv")]
mod csv;
mod custom;
#[cfg(feature = "excel")]
pub(crate) mod excel;
pub(crate) mod files;
mod folders;
mod guard;
mod input;
mod input_names;
#[cfg(feature = "ipc")]
mod ipc;
#[cfg(feature = "json")]
mod json;
mod leaves;
mod limits;
mod lines;
pub(crate) mod listing;
pub(crate) mod location;
mod merged_schema;
mod methods;
mod opened;
#[cfg(feature = "parquet")]
mod parquet;
mod refit;
pub(crate) mod scan;
mod stored;
mod text;
mod valueless;
mod values;

use std::path::{Path, PathBuf};

#[cfg(feature = "avro")]
pub use avro::AvroReader;
#[cfg(feature = "ffi")]
pub use batches::c_stream;
pub use batches::{BatchesReader, record_batches, record_batches_with};
#[cfg(any(feature = "avro", feature = "parquet"))]
pub use calendar::Calendar;
#[cfg(feature = "csv")]
pub use csv::CsvReader;
pub use custom::SourceReader;
#[cfg(feature = "excel")]
pub use excel::{ExcelReader, ExcelSheet};
#[cfg(feature = "ipc")]
pub use ipc::IpcReader;
#[cfg(feature = "json")]
pub use json::JsonReader;
pub use limits::Limits;
use methods::{reader_methods, stored_methods, text_value_methods, value_methods};
#[cfg(feature = "parquet")]
pub use parquet::ParquetReader;
use scan::Location;
pub use text::TextReader;
#[cfg(feature = "csv")]
pub(crate) use values::is_usual_null;
pub(crate) use values::parse_value;
pub use values::{DateOrder, EpochUnit};

pub use crate::job::{Malformed, MalformedRow};

/// Reads CSV. The encoding, the separator, the header's place and the spelling of numbers and dates
/// are found from the file, and each can be set by hand.
#[cfg(feature = "csv")]
pub fn csv(path: impl AsRef<Path>) -> CsvReader {
    CsvReader::new(Location::new(path.as_ref().into()))
}

/// Reads a sheet of an `.xlsx`, `.xlsm`, `.xlsb`, `.xls` or `.ods` workbook, by the rules for CSV. It
/// needs the `excel` feature.
#[cfg(feature = "excel")]
pub fn excel(path: impl AsRef<Path>) -> ExcelReader {
    ExcelReader::new(Location::new(path.as_ref().into()))
}

/// Reads JSON: an object on each line, an array of objects, or objects that follow one another.
#[cfg(feature = "json")]
pub fn json(path: impl AsRef<Path>) -> JsonReader {
    JsonReader::new(Location::new(path.as_ref().into()))
}

/// Reads Avro container files. It needs the `avro` feature.
#[cfg(feature = "avro")]
pub fn avro(path: impl AsRef<Path>) -> AvroReader {
    AvroReader::new(Location::new(path.as_ref().into()))
}

/// Reads Arrow IPC files (Feather 2) and streams. It needs the `ipc` feature.
#[cfg(feature = "ipc")]
pub fn ipc(path: impl AsRef<Path>) -> IpcReader {
    IpcReader { source: Location::new(path.as_ref().into()), options: Default::default() }
}

/// Reads Parquet.
#[cfg(feature = "parquet")]
pub fn parquet(path: impl AsRef<Path>) -> ParquetReader {
    ParquetReader::new(Location::new(path.as_ref().into()))
}

/// Reads each line as a row with one column, `value`. Load it as `String`.
///
/// `\n`, `\r\n` and `\r` all end a line, and are no part of it.
pub fn text(path: impl AsRef<Path>) -> TextReader {
    TextReader {
        source: Location::new(path.as_ref().into()),
        encoding: None,
        limits: Limits::default(),
    }
}

/// Reads a source of your own, or another crate's. [`source`](crate::source) has an example.
pub fn source(source: impl crate::plan::source::TableSource) -> SourceReader {
    SourceReader(std::sync::Arc::new(source))
}

/// The files that a reader takes from a file name, a folder or a glob, in the order of their rows.
///
/// A table's files are listed as they lie, as for a reader with `raw_files`.
pub fn list_files(path: impl AsRef<Path>) -> crate::Result<Vec<PathBuf>> {
    Ok(listing::Listing::of(path.as_ref(), true)?.paths())
}

/// How many bytes of each of `files` files decide an inferred schema.
fn inference_budget(all_rows: bool, files: usize) -> u64 {
    const SHARED_BYTES: u64 = 64 << 20;
    if all_rows { u64::MAX } else { (SHARED_BYTES / files.max(1) as u64).max(1) }
}

/// Each item once, in the order in which they first came.
fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.into_iter().filter(|item| !seen.contains(item) && seen.insert(item.clone())).collect()
}
