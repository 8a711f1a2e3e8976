//! Arrow IPC, as a file (Feather 2) or as a stream.

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_ipc::reader::{FileReader, StreamReader, read_footer_length};
use arrow_schema::Fields;

use super::files::DataFile;
use super::input;
use super::scan::{BoundFiles, Format, Location};
use super::stored::{self, Piece, StoredFile, StoredOptions, group_blocks, sliced};
use crate::data::Schema;
use crate::formats::conform::Narrowing;
use crate::{Error, Result};

/// Reads Arrow IPC. [`read::ipc`](super::ipc()) makes one.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct IpcReader {
    pub(crate) source: Location,
    pub(super) options: StoredOptions,
}

super::stored_methods!(IpcReader);

impl Format for IpcReader {
    fn name(&self) -> &'static str {
        "ipc"
    }

    fn zone(&self) -> crate::Zone {
        self.source.zone
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        stored::bind(files, target, &self.options, Narrowing::Refused, &|path| {
            Ok(Arc::new(IpcFile::open(path)?))
        })
    }
}

const FILE_MAGIC: &[u8; 8] = b"ARROW1\0\0";
const CONTINUATION: [u8; 4] = [0xFF; 4];

struct IpcFile {
    path: PathBuf,
    fields: Fields,
    /// The length of each batch of a file that has a footer. Any other is read from start to end.
    batch_rows: Option<Vec<u64>>,
}

fn damaged(what: impl std::fmt::Display) -> Error {
    Error::data(format!("the file is damaged or cut short: {what}"))
}

impl IpcFile {
    fn open(path: &Path) -> Result<IpcFile> {
        let mut magic = Vec::new();
        let (stream, is_compressed) = input::decompressed(path)?;
        stream.take(8).read_to_end(&mut magic)?;
        let (schema, batch_rows) = match &magic[..] {
            magic if magic == FILE_MAGIC && is_compressed => {
                return Err(Error::data(
                    "an Arrow file cannot be read while compressed whole; unpack it first",
                ));
            }
            magic if magic == FILE_MAGIC => {
                let rows = batch_rows(&mut input::open_file(path)?)?;
                (FileReader::try_new(input::open_file(path)?, None)?.schema(), Some(rows))
            }
            magic if magic.starts_with(&CONTINUATION) => {
                (StreamReader::try_new(input::decompressed(path)?.0, None)?.schema(), None)
            }
            _ => return Err(Error::data("this is not an Arrow IPC file or stream")),
        };
        Ok(IpcFile { path: path.to_owned(), fields: schema.fields().clone(), batch_rows })
    }
}

/// Reads each batch's length from its header, and checks that every block lies within the file.
fn batch_rows(file: &mut input::Opened) -> Result<Vec<u64>> {
    let file_len = file.len()? as i64;
    let check = |start: i64, len: i64| match start >= 0 && (0..=file_len - start).contains(&len) {
        true => Ok(()),
        false => Err(damaged("a block lies outside it")),
    };
    let mut read = |start: i64, len: i64| -> Result<Vec<u8>> {
        check(start, len)?;
        let mut bytes = vec![0; len as usize];
        file.seek(SeekFrom::Start(start as u64))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    };
    let trailer = read(file_len - 10, 10)?.try_into().expect("ten bytes were read");
    let footer_len = read_footer_length(trailer).map_err(damaged)? as i64;
    let footer = read(file_len - 10 - footer_len, footer_len)?;
    let footer = arrow_ipc::root_as_footer(&footer).map_err(damaged)?;
    for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
        check(block.offset(), block.metaDataLength().into())?;
        check(block.offset(), block.bodyLength())?;
    }
    let rows = |block: &arrow_ipc::Block| {
        let header = read(block.offset(), block.metaDataLength().into())?;
        let message = header.strip_prefix(&CONTINUATION).unwrap_or(&header).get(4..);
        let message = arrow_ipc::root_as_message(message.unwrap_or_default()).map_err(damaged)?;
        let rows =
            message.header_as_record_batch().and_then(|batch| batch.length().try_into().ok());
        rows.ok_or_else(|| damaged("a block is not a batch"))
    };
    footer.recordBatches().into_iter().flatten().map(rows).collect()
}

impl StoredFile for IpcFile {
    fn fields(&self) -> &Fields {
        &self.fields
    }

    fn pieces(self: Arc<Self>, columns: Arc<[usize]>) -> Vec<Piece> {
        let Some(batch_rows) = &self.batch_rows else {
            let start = move || {
                let stream = BufReader::new(input::decompressed(&self.path)?.0);
                Ok(sliced(StreamReader::try_new(stream, Some(columns.to_vec()))?))
            };
            return vec![Piece { rows_before: 0, start: Box::new(start) }];
        };
        let piece = |(rows_before, batches): (u64, std::ops::Range<usize>)| {
            let (path, columns) = (self.path.clone(), columns.to_vec());
            let start = move || {
                let mut reader = FileReader::try_new(input::open_file(&path)?, Some(columns))?;
                reader.set_index(batches.start)?;
                Ok(sliced(reader.take(batches.len())))
            };
            Piece { rows_before, start: Box::new(start) }
        };
        group_blocks(batch_rows.iter().copied()).into_iter().map(piece).collect()
    }
}
