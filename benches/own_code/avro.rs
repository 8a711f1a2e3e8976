//! The Avro writer, beside that of `arrow-avro`.
//!
//! Neither compresses, since both would spend that time in the same crates.

use std::fs::File;
use std::io::{BufReader, BufWriter};

use arrow_avro::reader::ReaderBuilder;
use arrow_avro::writer::WriterBuilder;
use arrow_avro::writer::format::AvroOcfFormat;
use fuseline::write::Compression;
use tempfile::TempDir;

use crate::lineitem::Table;
use crate::timing::{Medians, take_turns};
use crate::{Result, batches};

const FILE_NAME: &str = "lineitem.avro";
/// More than a batch takes, so that the crate's buffer never grows.
const BLOCK_BYTES: usize = 2 << 20;

/// The crate must read the rows of `table` from both files, and that check is also the warm-up.
pub fn write(table: &Table, runs: usize) -> Result<Medians> {
    for (who, folder) in [("fuseline", ours(table)?), ("the crate", theirs(table)?)] {
        let file = BufReader::new(File::open(folder.path().join(FILE_NAME))?);
        let rows = ReaderBuilder::new().with_utf8_view(true).build(file)?;
        batches::check(who, rows, &table.batches)?;
    }
    take_turns(runs, || ours(table), || theirs(table))
}

fn ours(table: &Table) -> Result<TempDir> {
    let folder = tempfile::tempdir()?;
    let writer = table.dataset.write().single_file(true).compression(Compression::None);
    writer.avro(folder.path().join(FILE_NAME))?;
    Ok(folder)
}

fn theirs(table: &Table) -> Result<TempDir> {
    let folder = tempfile::tempdir()?;
    let file = File::create(folder.path().join(FILE_NAME))?;
    let mut writer = WriterBuilder::new(table.schema().as_ref().clone())
        .with_compression(None)
        .with_capacity(BLOCK_BYTES)
        .build::<_, AvroOcfFormat>(BufWriter::new(&file))?;
    table.batches.iter().try_for_each(|batch| writer.write(batch))?;
    writer.finish()?;
    // fuseline always waits for the disk.
    file.sync_data()?;
    Ok(folder)
}
