//! The Arrow IPC file format, also known as Feather version 2.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, MapArray, RecordBatch, StructArray};
use arrow_buffer::OffsetBuffer;
use arrow_ipc::CompressionType;
use arrow_ipc::reader::FileReader;
use arrow_ipc::writer::{self, IpcWriteOptions};
use arrow_schema::{ArrowError, DataType, Fields, Schema};

use super::Compression;
use super::format::{FileWriter, Format, Options};
use crate::{Error, Result};

pub(crate) fn format(fields: &Fields, options: &Options) -> Result<Box<dyn Format>> {
    let codec = match options.compression {
        None | Some(Compression::None) => None,
        Some(Compression::Zstd) => Some(CompressionType::ZSTD),
        Some(other) => return Err(other.unsupported("Arrow IPC")),
    };
    Ok(Box::new(Ipc { schema: Schema::new(fields.clone()), codec }))
}

struct Ipc {
    schema: Schema,
    codec: Option<CompressionType>,
}

impl Ipc {
    fn writer(&self, file: File, codec: Option<CompressionType>) -> Result<IpcWriter> {
        let options = IpcWriteOptions::default().try_with_compression(codec)?;
        let writer =
            writer::FileWriter::try_new_with_options(BufWriter::new(file), &self.schema, options);
        writer.map(IpcWriter).map_err(failure)
    }
}

impl Format for Ipc {
    fn extension(&self) -> String {
        "arrow".to_owned()
    }

    fn create(&self, file: File, is_fragment: bool) -> Result<Box<dyn FileWriter + '_>> {
        Ok(Box::new(self.writer(file, self.codec.filter(|_| !is_fragment))?))
    }

    fn join(&self, fragments: &[PathBuf], file: File) -> Result<File> {
        let mut writer = self.writer(file, self.codec)?;
        for fragment in fragments {
            for batch in FileReader::try_new_buffered(File::open(fragment)?, None)? {
                writer.0.write(&batch?).map_err(failure)?;
            }
            fs::remove_file(fragment)?;
        }
        Box::new(writer).finish()
    }
}

struct IpcWriter(writer::FileWriter<BufWriter<File>>);

impl FileWriter for IpcWriter {
    fn write(&mut self, columns: Vec<ArrayRef>, _: usize) -> Result<()> {
        let columns = columns.iter().map(trimmed).collect();
        self.0.write(&RecordBatch::try_new(self.0.schema().clone(), columns)?).map_err(failure)
    }

    fn finish(self: Box<Self>) -> Result<File> {
        let buffered = self.0.into_inner().map_err(failure)?;
        Ok(buffered.into_inner().map_err(|error| error.into_error())?)
    }
}

/// IPC stores a string column's buffers whole, and they hold the text of rows that were filtered
/// out or belong to other batches. This copies out only what the array's own rows use.
fn trimmed(array: &ArrayRef) -> ArrayRef {
    let used = |offsets: &OffsetBuffer<i32>, items: &dyn Array| {
        let (start, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
        (OffsetBuffer::from_lengths(offsets.lengths()), trimmed(&items.slice(start, end - start)))
    };
    let nulls = array.nulls().cloned();
    match array.data_type() {
        DataType::Utf8View => Arc::new(array.as_string_view().gc()),
        DataType::BinaryView => Arc::new(array.as_binary_view().gc()),
        DataType::Struct(fields) if !fields.is_empty() => {
            let columns = array.as_struct().columns().iter().map(trimmed).collect();
            Arc::new(StructArray::new(fields.clone(), columns, nulls))
        }
        DataType::List(item) => {
            let list = array.as_list::<i32>();
            let (offsets, items) = used(list.offsets(), list.values());
            Arc::new(ListArray::new(item.clone(), offsets, items, nulls))
        }
        DataType::Map(entry, sorted) => {
            let (offsets, entries) = used(array.as_map().offsets(), array.as_map().entries());
            let entries = entries.as_struct().clone();
            Arc::new(MapArray::new(entry.clone(), offsets, entries, nulls, *sorted))
        }
        _ => array.clone(),
    }
}

fn failure(error: ArrowError) -> Error {
    match error {
        ArrowError::IoError(_, cause) => cause.into(),
        other => other.into(),
    }
}
