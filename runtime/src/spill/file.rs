//! A temporary file of batches, each of which can be read back by its index.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_buffer::{Buffer, MutableBuffer};
use arrow_ipc::reader::StreamDecoder;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{DataType, Field, Schema};

use crate::data::{Batch, Column, without_slack};
use crate::scheduler::lock;
use crate::{Error, ErrorKind, Result};

const FOLDER_VARIABLE: &str = "FUSELINE_SPILL_DIR";

/// The file has no name, so no other user can open it, and the system frees it when it is dropped,
/// however the process ends. Any number of threads can write and read it at once, so one file
/// serves a whole operator.
pub(crate) struct SpillFile {
    file: File,
    folder: PathBuf,
    /// Where each batch is. Each is an Arrow IPC stream of its own, so their columns can differ.
    extents: Mutex<Vec<Range<u64>>>,
}

impl SpillFile {
    /// An empty file in the folder that `FUSELINE_SPILL_DIR` names, or else the system's.
    pub(crate) fn create() -> Result<SpillFile> {
        SpillFile::create_in(folder())
    }

    pub(crate) fn create_in(folder: PathBuf) -> Result<SpillFile> {
        let file =
            tempfile::tempfile_in(&folder).map_err(|cause| failure("create", &folder, &cause))?;
        Ok(SpillFile { file, folder, extents: Mutex::default() })
    }

    /// Appends a batch of any length, and gives its index. Indexes count up from zero. Columns
    /// that are absent are absent again when it is read.
    pub(crate) fn write(&self, batch: &Batch) -> Result<usize> {
        let bytes = serialize(batch)?;
        let mut extents = lock(&self.extents);
        let (index, start) = (extents.len(), extents.last().map_or(0, |last| last.end));
        extents.push(start..start + bytes.len() as u64);
        drop(extents);
        write_at(&self.file, &bytes, start)
            .map_err(|cause| failure("write", &self.folder, &cause))?;
        Ok(index)
    }

    /// The batch for which [`write`](Self::write) gave `index`.
    pub(crate) fn read(&self, index: usize) -> Result<Batch> {
        let extent = lock(&self.extents)[index].clone();
        // Arrow's own alignment is more than any value needs, and glibc cannot reuse such a block
        // for the next of its size.
        let len = (extent.end - extent.start) as usize;
        let mut bytes = MutableBuffer::from(vec![0_u128; len.div_ceil(size_of::<u128>())]);
        bytes.truncate(len);
        read_at(&self.file, &mut bytes, extent.start)
            .map_err(|cause| failure("read", &self.folder, &cause))?;
        deserialize(bytes.into())
    }
}

pub(crate) fn folder() -> PathBuf {
    let chosen = std::env::var_os(FOLDER_VARIABLE).filter(|folder| !folder.is_empty());
    chosen.map_or_else(std::env::temp_dir, PathBuf::from)
}

fn failure(verb: &str, folder: &Path, cause: &io::Error) -> Error {
    let message = format!(
        "cannot {verb} a temporary file in this folder: {cause}; \
         set {FOLDER_VARIABLE} to a folder that can be written and has room"
    );
    Error::new(ErrorKind::Io, message).in_file(folder)
}

pub(crate) fn serialize(batch: &Batch) -> Result<Vec<u8>> {
    // IPC writes the whole of every buffer that a string view points into.
    let stored = |column: &Option<Column>| match column {
        Some(column) => without_slack(column.dense()),
        None => Ok(arrow_array::new_null_array(&DataType::Null, batch.len)),
    };
    let arrays = batch.columns.iter().map(stored).collect::<Result<Vec<_>>>()?;
    let field = |(column, array): (&Option<Column>, &ArrayRef)| {
        Field::new(if column.is_some() { "" } else { ABSENT }, array.data_type().clone(), true)
    };
    let fields: Vec<Field> = batch.columns.iter().zip(&arrays).map(field).collect();
    let options = RecordBatchOptions::new().with_row_count(Some(batch.len));
    let record =
        RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options)?;
    let room = Vec::with_capacity(batch.value_bytes() / 16 * 17 + batch.overhead_bytes() + 1024);
    let mut writer = StreamWriter::try_new(room, record.schema_ref())?;
    writer.write(&record)?;
    Ok(writer.into_inner()?)
}

/// The name of a field that only holds the place of a column that nobody asked for.
const ABSENT: &str = "absent";

pub(crate) fn deserialize(mut bytes: Buffer) -> Result<Batch> {
    let record = (StreamDecoder::new().decode(&mut bytes)?)
        .ok_or_else(|| Error::data("a temporary file does not hold what was written to it"))?;
    let columns = (record.schema_ref().fields().iter().zip(record.columns()))
        .map(|(field, array)| (field.name() != ABSENT).then(|| array.clone().into()))
        .collect();
    Ok(Batch { columns, len: record.num_rows() })
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

/// Elsewhere a file has one cursor, which threads must take turns to move.
#[cfg(not(unix))]
static CURSOR: Mutex<()> = Mutex::new(());

#[cfg(not(unix))]
fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    let _turn = lock(&CURSOR);
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Write::write_all(&mut file, bytes)
}

#[cfg(not(unix))]
fn read_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let _turn = lock(&CURSOR);
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::{decode_rows, encode_rows};

    type Nested = (String, Vec<Option<(String, i32)>>);

    fn nested(n: i32) -> Nested {
        let text = format!("a string that is too long for its view, {n}");
        (text.clone(), vec![None, Some((text, n))])
    }

    #[test]
    fn a_slice_is_stored_without_the_rest_of_its_strings() -> Result<()> {
        let whole = encode_rows(&(0..4000).map(nested).collect::<Vec<_>>())?;
        let file = SpillFile::create()?;
        let first = file.write(&whole.slice(7..9))?;
        let second = file.write(&whole.slice(0..3).only(&[true, false]))?;
        assert!(file.file.metadata()?.len() < 8000);
        assert!(file.read(second)?.columns[1].is_none());
        let mut rows: Vec<Nested> = Vec::new();
        decode_rows(&file.read(first)?, &mut rows)?;
        assert_eq!(rows, [nested(7), nested(8)]);
        Ok(())
    }

    #[test]
    fn the_file_has_no_name_and_a_refused_write_names_the_folder() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let mut file = SpillFile::create_in(folder.path().into())?;
        assert!(cfg!(windows) || std::fs::read_dir(&folder)?.next().is_none());
        std::fs::write(folder.path().join("read-only"), "")?;
        file.file = File::open(folder.path().join("read-only"))?;
        let error = file.write(&encode_rows(&[1])?).unwrap_err();
        assert_eq!((error.kind(), error.file()), (ErrorKind::Io, Some(folder.path())));
        Ok(())
    }
}
