//! Avro container files. Their blocks are listed here, so that runs of them are decoded in parallel
//! and a file that was cut short is noticed.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_avro::reader::{ReaderBuilder, read_header_info};
use arrow_schema::Fields;

use super::calendar::{Calendar, Rebase};
use super::files::DataFile;
use super::input;
use super::scan::{BoundFiles, Format, Location};
use super::stored::{
    self, Batches, Piece, StoredFile, StoredOptions, counted, group_blocks, sliced,
};
use crate::data::BATCH_ROWS;
use crate::data::Schema;
use crate::formats::conform::Narrowing;
use crate::{Error, Result};

/// Reads Avro. [`read::avro`](super::avro()) makes one.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct AvroReader {
    pub(crate) source: Location,
    options: StoredOptions,
    calendar: Option<Calendar>,
}

impl AvroReader {
    pub(super) fn new(source: Location) -> AvroReader {
        AvroReader { source, options: StoredOptions::default(), calendar: None }
    }

    /// Says which calendar dates before 1582 were written in. Files from Spark say so themselves,
    /// and any other is taken to be Gregorian.
    pub fn calendar(mut self, calendar: Calendar) -> Self {
        self.calendar = Some(calendar);
        self
    }
}

super::stored_methods!(AvroReader);

impl Format for AvroReader {
    fn name(&self) -> &'static str {
        "avro"
    }

    fn zone(&self) -> crate::Zone {
        self.source.zone
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        stored::bind(files, target, &self.options, Narrowing::Checked, &|path| {
            Ok(Arc::new(AvroFile::open(path, self.calendar)?))
        })
    }
}

struct AvroFile {
    path: PathBuf,
    fields: Fields,
    header: Vec<u8>,
    blocks: Vec<Block>,
    rebase: Option<Rebase>,
}

struct Block {
    rows: u64,
    /// Its place in the file, from after the count of rows to after its marker.
    bytes: Range<u64>,
}

/// How many blocks of the same length one decoder takes.
const BLOCKS_AT_ONCE: usize = 64;
const BYTES_AT_ONCE: u64 = 1 << 20;
/// A count of rows, 2^55 - 1, that no block has.
const ENDLESS: [u8; 8] = [0xFE, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F];

fn damaged(at: u64) -> Error {
    Error::data(format!("the file is damaged or cut short near byte {at}"))
}

impl AvroFile {
    fn open(path: &Path, calendar: Option<Calendar>) -> Result<AvroFile> {
        // Little is read at a time, because most of the file is skipped.
        let mut file = BufReader::with_capacity(256, input::open_file(path)?);
        let not_avro = |error| Error::data(format!("this is not an Avro container file: {error}"));
        let info = read_header_info(&mut file).map_err(not_avro)?;
        let mut header = vec![0; info.header_len() as usize];
        file.rewind()?;
        file.read_exact(&mut header)?;
        let (fields, rebase) = {
            let reader = ReaderBuilder::new().build(&header[..])?;
            let note = |key: &str| str::from_utf8(reader.avro_header().get(key)?).ok();
            let rebase = Rebase::of(note, calendar).filter(|rebase| rebase.dates);
            (reader.schema().fields().clone(), rebase)
        };
        let (mut start, end) = (info.header_len(), file.get_ref().len()?);
        let mut blocks = Vec::new();
        while start < end {
            let block = skip_block(&mut file, info.sync()).map_err(|_| damaged(start))?;
            start = block.bytes.end;
            blocks.extend((block.rows > 0).then_some(block));
        }
        Ok(AvroFile { path: path.to_owned(), fields, header, blocks, rebase })
    }

    fn read(self: Arc<Self>, mut blocks: Range<usize>, columns: Arc<[usize]>) -> Result<Batches> {
        if columns.is_empty() {
            let rows = self.blocks[blocks].iter().map(|block| block.rows);
            return Ok(counted(rows.fold(0, u64::saturating_add), BATCH_ROWS));
        }
        let mut file = input::open_file(&self.path)?;
        let runs = std::iter::from_fn(move || {
            let rest = &self.blocks[blocks.clone()];
            let run =
                rest[..rest.len().min(BLOCKS_AT_ONCE)].chunk_by(|a, b| a.rows == b.rows).next()?;
            let start = run[0].bytes.start;
            let run =
                &run[..run.partition_point(|it| it.bytes.end - start <= BYTES_AT_ONCE).max(1)];
            blocks.start += run.len();
            Some(self.decode(&mut file, run, &columns))
        });
        Ok(sliced(runs))
    }

    /// Decodes blocks that all have the same number of rows.
    ///
    /// The decoder spins for ever on a block with bytes left over after its last row. So it is told
    /// that each block is endless and each batch as long as a block, and leftovers show as an extra
    /// batch or an error.
    fn decode(
        &self,
        file: &mut input::Opened,
        blocks: &[Block],
        columns: &[usize],
    ) -> Result<RecordBatch> {
        let mut part = self.header.clone();
        for Block { bytes, .. } in blocks {
            part.extend(ENDLESS);
            file.seek(SeekFrom::Start(bytes.start))?;
            file.take(bytes.end - bytes.start).read_to_end(&mut part)?;
        }
        let builder = || ReaderBuilder::new().with_batch_size(blocks[0].rows as usize);
        // A projection fails if it drops the field that defines a type which another one uses.
        let (reader, is_projected) =
            match builder().with_projection(columns.to_vec()).build(&part[..]) {
                Ok(reader) => (reader, true),
                Err(_) => (builder().build(&part[..])?, false),
            };
        let schema = reader.schema();
        let batches = reader.take(blocks.len() + 1).collect::<Result<Vec<_>, _>>()?;
        if batches.len() != blocks.len() {
            return Err(damaged(blocks[0].bytes.start));
        }
        let batch = arrow_select::concat::concat_batches(&schema, &batches)?;
        self.rebased(if is_projected { batch } else { batch.project(columns)? })
    }

    fn rebased(&self, batch: RecordBatch) -> Result<RecordBatch> {
        let Some(rebase) = &self.rebase else { return Ok(batch) };
        let (schema, columns, _) = batch.into_parts();
        let columns = columns.iter().zip(schema.fields()).map(|(array, field)| {
            rebase.apply(array, std::iter::repeat(true)).map_err(|e| e.in_column(field.name()))
        });
        Ok(RecordBatch::try_new(schema.clone(), columns.collect::<Result<_>>()?)?)
    }
}

fn skip_block(file: &mut BufReader<input::Opened>, sync: [u8; 16]) -> io::Result<Block> {
    let (rows, start, len) = (count(file)?, file.stream_position()?, count(file)?);
    file.seek_relative(len as i64)?;
    let mut marker = [0; 16];
    file.read_exact(&mut marker)?;
    if marker != sync {
        return Err(io::ErrorKind::InvalidData.into());
    }
    Ok(Block { rows, bytes: start..file.stream_position()? })
}

/// A zigzag varint that must not be negative.
fn count(file: &mut impl Read) -> io::Result<u64> {
    let mut zigzag = 0;
    for shift in (0..63).step_by(7) {
        let mut byte = [0];
        file.read_exact(&mut byte)?;
        zigzag |= u64::from(byte[0] & 0x7F) << shift;
        if byte[0] < 0x80 {
            return if zigzag % 2 == 0 {
                Ok(zigzag / 2)
            } else {
                Err(io::ErrorKind::InvalidData.into())
            };
        }
    }
    Err(io::ErrorKind::InvalidData.into())
}

impl StoredFile for AvroFile {
    fn fields(&self) -> &Fields {
        &self.fields
    }

    fn pieces(self: Arc<Self>, columns: Arc<[usize]>) -> Vec<Piece> {
        let piece = |(rows_before, blocks)| {
            let (file, columns) = (self.clone(), columns.clone());
            Piece { rows_before, start: Box::new(move || file.read(blocks, columns)) }
        };
        group_blocks(self.blocks.iter().map(|block| block.rows)).into_iter().map(piece).collect()
    }
}
