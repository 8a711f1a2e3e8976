//! The CSV and JSON readers, beside `arrow-csv` and `arrow-json`.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use fuseline::read;

use crate::Result;
use crate::lineitem::Table;
use crate::reading::{self, BATCH_ROWS};
use crate::timing::Medians;

/// The default of 8 KiB would cost the crates a system call for every few dozen rows.
const BUFFER_BYTES: usize = 256 * 1024;

pub fn csv(table: &Table, runs: usize) -> Result<Medians> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("lineitem.csv");
    table.dataset.write().single_file(true).csv(&path)?;
    let theirs = || {
        let builder = arrow_csv::ReaderBuilder::new(table.schema()).with_header(true);
        Ok(builder.with_batch_size(BATCH_ROWS).build_buffered(open(&path)?)?)
    };
    reading::compare(table, runs, || read::csv(&path).load(), theirs)
}

pub fn json(table: &Table, runs: usize) -> Result<Medians> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("lineitem.json");
    table.dataset.write().single_file(true).json(&path)?;
    let theirs = || {
        let builder = arrow_json::ReaderBuilder::new(table.schema());
        Ok(builder.with_batch_size(BATCH_ROWS).build(open(&path)?)?)
    };
    reading::compare(table, runs, || read::json(&path).load(), theirs)
}

fn open(path: &Path) -> Result<BufReader<File>> {
    Ok(BufReader::with_capacity(BUFFER_BYTES, File::open(path)?))
}
