//! Tells what format a file is in, and opens it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use fuseline::prelude::*;

use super::options::Options;
use super::{Reader, Result, reader};

#[derive(Clone, Copy, Debug)]
pub enum Format {
    Csv,
    Json,
    Parquet,
    Avro,
    Ipc,
    Text,
}

/// Prints as the name of its reader.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Parses from the name of its reader, or from a file's extension.
impl FromStr for Format {
    type Err = &'static str;

    fn from_str(name: &str) -> std::result::Result<Format, &'static str> {
        Ok(match name.to_lowercase().as_str() {
            "csv" | "tsv" | "psv" | "tab" => Format::Csv,
            "json" | "jsonl" | "ndjson" => Format::Json,
            "parquet" | "parq" | "pq" => Format::Parquet,
            "avro" => Format::Avro,
            "ipc" | "arrow" | "arrows" | "feather" => Format::Ipc,
            "text" | "txt" | "log" | "md" => Format::Text,
            _ => return Err("the formats are csv, json, parquet, avro, ipc and text"),
        })
    }
}

/// Goes by the first file that is not empty: its first bytes, else its name, else its first line.
pub fn detect(path: &Path) -> Result<Format> {
    let files = read::list_files(path)?;
    let is_filled = |file: &&_| std::fs::metadata(file).is_ok_and(|found| found.len() > 0);
    let Some(file) = files.iter().find(is_filled) else {
        // The reader says what is wrong with an empty folder, an empty Parquet file or a pipe.
        return Ok(files.first().and_then(|file| by_name(file)).unwrap_or(Format::Csv));
    };
    by_magic(file).or_else(|| by_name(file)).map_or_else(|| by_first_line(file), Ok)
}

pub fn first_bytes(file: &Path) -> Option<[u8; 8]> {
    let mut start = [0; 8];
    File::open(file).ok()?.read_exact(&mut start).ok().map(|()| start)
}

fn by_magic(file: &Path) -> Option<Format> {
    match first_bytes(file)? {
        [b'P', b'A', b'R', b'1', ..b' ', ..] => Some(Format::Parquet),
        [b'O', b'b', b'j', 1, ..] => Some(Format::Avro),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0] | [0xFF, 0xFF, 0xFF, 0xFF, ..] => {
            Some(Format::Ipc)
        }
        _ => None,
    }
}

fn by_name(file: &Path) -> Option<Format> {
    let name = file.file_name()?.to_string_lossy().to_lowercase();
    let mut extensions = name.split_once('.')?.1.rsplit('.');
    extensions.find(|extension| !["gz", "zst", "zstd"].contains(extension))?.parse().ok()
}

fn by_first_line(file: &Path) -> Result<Format> {
    let lines = read::text(file).load::<String>()?;
    let first = lines.filter(|line| !line.trim().is_empty()).first();
    // Text in an encoding that must be named is most likely CSV, whose reader will ask for it.
    let is_json = matches!(first, Ok(Some(line)) if line.trim_start().starts_with(['{', '[']));
    Ok(if is_json { Format::Json } else { Format::Csv })
}

impl Format {
    /// Types are inferred from the start of a text file, unless `from_all_rows`.
    pub fn open<T: Encoder>(self, path: &Path, given: &Options, from_all_rows: bool) -> Reader<T> {
        let code = format!("read::{self}({path:?})");
        match self {
            Format::Csv => reader!(
                read::csv(path).infer_from_all_rows(from_all_rows), code, given;
                encoding, delimiter, quote, escape, backslash_escapes, comment, header, row_names,
                keep_blank_rows, pad_short_rows, skip_lines, skip_footer, skip_totals, decimal_comma,
                date_order, truncate_nanoseconds, currency, date_format, epoch_unit, null_values
            ),
            Format::Json => reader!(
                read::json(path).infer_from_all_rows(from_all_rows), code, given;
                encoding, record_path, date_order, truncate_nanoseconds, currency, date_format,
                epoch_unit, null_values
            ),
            Format::Parquet => reader!(read::parquet(path), code, given; truncate_nanoseconds),
            Format::Avro => reader!(read::avro(path), code, given; truncate_nanoseconds),
            Format::Ipc => reader!(read::ipc(path), code, given; truncate_nanoseconds),
            Format::Text => reader!(read::text(path), code, given; encoding),
        }
    }
}
