//! The form of every file in a checkpoint: a version, a header, tables, and a checksum of them all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::SchemaRef;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::data::Batch;
use crate::data::without_slack;
use crate::formats::write::syncs::Syncs;
use crate::streaming::disk::at;
use crate::streaming::state::StateRows;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"FUSELINE";
const VERSION: u32 = 1;

/// A file that is being written.
pub(super) struct Draft {
    file: BufWriter<Summing>,
}

struct Summing {
    file: File,
    checksum: crc32fast::Hasher,
    bytes: u64,
}

impl Write for Summing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.checksum.update(&bytes[..written]);
        self.bytes += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Writes a file, starts to sync it, and gives its length. `tables` adds what follows the header.
pub(super) fn write(
    path: &Path,
    header: &impl Serialize,
    syncs: &Syncs,
    tables: impl FnOnce(&mut Draft) -> Result<()>,
) -> Result<u64> {
    let write = || -> Result<u64> {
        let header = serde_json::to_vec(header).map_err(Error::external)?;
        let summing = Summing { file: File::create(path)?, checksum: Default::default(), bytes: 0 };
        let mut draft = Draft { file: BufWriter::with_capacity(64 << 10, summing) };
        for part in
            [MAGIC, &VERSION.to_le_bytes()[..], &(header.len() as u64).to_le_bytes(), &header]
        {
            draft.file.write_all(part)?;
        }
        tables(&mut draft)?;
        let Summing { mut file, checksum, bytes } =
            draft.file.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.write_all(&checksum.finalize().to_le_bytes())?;
        let path = path.to_owned();
        syncs.start(move || at(&path, file.sync_data()))?;
        Ok(bytes + 4)
    };
    write().map_err(|error| error.in_file(path))
}

impl Draft {
    pub(super) fn table(
        &mut self,
        schema: &SchemaRef,
        batches: impl Iterator<Item = Result<Batch>>,
    ) -> Result<()> {
        let mut writer = StreamWriter::try_new(&mut self.file, schema)?;
        for batch in batches {
            let batch = batch?;
            let columns = batch.arrays().into_iter().map(without_slack).collect::<Result<_>>()?;
            let options = RecordBatchOptions::new().with_row_count(Some(batch.len));
            writer.write(&RecordBatch::try_new_with_options(schema.clone(), columns, &options)?)?;
        }
        Ok(writer.finish()?)
    }
}

pub(super) fn damaged(path: &Path, how: impl std::fmt::Display) -> Error {
    let advice = "restore it from a copy, or start again with a new checkpoint";
    Error::data(format!("the checkpoint is damaged: {how}; {advice}")).in_file(path)
}

/// A file's header, its tables and its length.
pub(super) fn read<H: DeserializeOwned>(path: &Path) -> Result<(H, Vec<StateRows>, u64)> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return Err(damaged(path, "this file is missing"));
        }
        bytes => at(path, bytes)?,
    };
    let (summed, checksum) =
        bytes.split_last_chunk().ok_or_else(|| damaged(path, "this file is cut short"))?;
    if crc32fast::hash(summed) != u32::from_le_bytes(*checksum) {
        return Err(damaged(path, "this file does not match its checksum"));
    }
    let (version, rest) = (summed.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk))
        .ok_or_else(|| damaged(path, "this is not one of its files"))?;
    let version = u32::from_le_bytes(*version);
    if version != VERSION {
        let message = format!(
            "the checkpoint has format version {version}, and this build of fuseline reads version \
             {VERSION}; use the release that wrote it, or a later one"
        );
        return Err(Error::data(message).in_file(path));
    }
    let (header, tables) = contents(rest).map_err(|error| damaged(path, error))?;
    Ok((header, tables, bytes.len() as u64))
}

fn contents<H: DeserializeOwned>(bytes: &[u8]) -> Result<(H, Vec<StateRows>)> {
    let (header, mut rest) = (bytes.split_first_chunk())
        .and_then(|(len, rest)| rest.split_at_checked(u64::from_le_bytes(*len).try_into().ok()?))
        .ok_or_else(|| Error::data("its header is cut short"))?;
    let (header, mut tables) =
        (serde_json::from_slice(header).map_err(Error::external)?, Vec::new());
    while !rest.is_empty() {
        let reader = StreamReader::try_new(&mut rest, None)?;
        let (schema, mut batches) = (reader.schema(), Vec::new());
        for record in reader {
            let record = record?;
            batches
                .extend(Batch::from_arrays(record.columns().to_vec(), record.num_rows()).split());
        }
        tables.push(StateRows { schema, batches });
    }
    Ok((header, tables))
}
