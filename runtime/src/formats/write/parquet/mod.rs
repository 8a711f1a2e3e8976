//! Parquet. The `parquet` crate encodes the pages, and the file around them is laid out here, because
//! the crate's own has no checksums and a footer that some readers refuse.

mod file;
mod footer;
mod pages;

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Fields, Schema, SchemaRef};
use parquet::arrow::ArrowSchemaConverter;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::basic::Compression as Codec;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnPath, SchemaDescPtr};

use self::file::ParquetFile;
use self::pages::Chunks;
use super::Compression;
use super::calendar::gregorian_note;
use super::format::{FileWriter, Format, Options};
use crate::data::{Batch, SchemaColumn};
use crate::job::{Memory, Reservation};
use crate::keys::{Groups, estimate_keys};
use crate::{Error, ErrorKind, Result};

/// A row group is held in memory until it is full. Spark's have the same size, but under a small
/// memory limit ours are a fraction of that.
const ROW_GROUP_BYTES: usize = 128 << 20;
const LEAST_ROW_GROUP_BYTES: usize = 8 << 20;
const ROW_GROUP_ROWS: usize = 1 << 20;
/// A column gets no dictionary if this many rows suggest that it has more values than this.
const SAMPLED_ROWS: usize = 2048;
const MAX_DICTIONARY: usize = 128 * 1024;

pub(crate) fn format(fields: &Fields, options: &Options) -> Result<Box<dyn Format>> {
    let codec = match options.compression.unwrap_or(Compression::Snappy) {
        Compression::None => Codec::UNCOMPRESSED,
        Compression::Gzip => Codec::GZIP(Default::default()),
        Compression::Zstd => Codec::ZSTD(Default::default()),
        Compression::Snappy => Codec::SNAPPY,
    };
    let properties = WriterProperties::builder()
        .set_compression(codec)
        .set_offset_index_disabled(true)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .build();
    let schema = Arc::new(Schema::new(fields.clone()));
    let stored = Arc::new(ArrowSchemaConverter::new().convert(&schema).map_err(failure)?);
    Ok(Box::new(Parquet { schema, stored, properties }))
}

struct Parquet {
    schema: SchemaRef,
    stored: SchemaDescPtr,
    properties: WriterProperties,
}

impl Parquet {
    /// `first` has the columns' first values.
    fn encoders(
        &self,
        first: &[ArrayRef],
        chunks: Chunks,
    ) -> Result<ArrowRowGroupWriterFactory, ParquetError> {
        let mut properties = self.properties.clone().into_builder();
        for (field, _) in
            self.schema.fields().iter().zip(first).filter(|(_, first)| is_varied(first))
        {
            let column = ColumnPath::new(vec![field.name().clone()]);
            properties = properties.set_column_dictionary_enabled(column, false);
        }
        // The crate takes the schema and the properties only from a file of its own.
        let (root, properties) = (self.stored.root_schema_ptr(), Arc::new(properties.build()));
        let unused = SerializedFileWriter::new(io::sink(), root, properties)?;
        let encoders = ArrowRowGroupWriterFactory::try_new(&unused, self.schema.clone())?;
        Ok(encoders.with_page_store_factory(Arc::new(chunks)))
    }

    /// No Arrow schema is among them. It would ask for string views, which older readers do not know.
    fn notes(&self) -> Option<Vec<KeyValue>> {
        let (key, value) = gregorian_note(self.schema.fields())?;
        Some(vec![KeyValue::new(key.to_owned(), value.to_owned())])
    }
}

/// Whether a dictionary of such values would only make the file larger, and slower to write and read.
fn is_varied(values: &ArrayRef) -> bool {
    if values.len() < SAMPLED_ROWS || values.data_type().is_nested() {
        return false;
    }
    let sample = values.slice(0, SAMPLED_ROWS);
    let repeated_nulls = sample.logical_null_count().saturating_sub(1);
    let mut groups =
        Groups::new(&[SchemaColumn::new("", sample.data_type().clone(), true)], SAMPLED_ROWS);
    groups.assign(&Batch::from_arrays([sample], SAMPLED_ROWS), &mut Vec::new());
    groups.len() >= SAMPLED_ROWS / 2
        && estimate_keys(SAMPLED_ROWS - repeated_nulls, groups.len()) > MAX_DICTIONARY
}

impl Format for Parquet {
    fn extension(&self) -> String {
        "parquet".to_owned()
    }

    fn create(&self, file: File, _: bool) -> Result<Box<dyn FileWriter + '_>> {
        let memory = Memory::current()?;
        Ok(Box::new(ParquetWriter {
            group_bytes: (memory.limit() / 32).clamp(LEAST_ROW_GROUP_BYTES, ROW_GROUP_BYTES),
            reserved: memory.reserve(0)?,
            format: self,
            file: ParquetFile::start(file, self.stored.clone()).map_err(failure)?,
            chunks: Chunks::new(self.stored.num_columns()),
            encoders: None,
            columns: Vec::new(),
            rows: 0,
        }))
    }

    fn join(&self, fragments: &[PathBuf], file: File) -> Result<File> {
        let join = || {
            let mut file = ParquetFile::start(file, self.stored.clone())?;
            for fragment in fragments {
                file.copy_groups(File::open(fragment)?)?;
                fs::remove_file(fragment)?;
            }
            file.finish(self.notes())
        };
        join().map_err(failure)
    }
}

struct ParquetWriter<'a> {
    format: &'a Parquet,
    file: ParquetFile,
    chunks: Chunks,
    /// They are chosen by the first rows.
    encoders: Option<ArrowRowGroupWriterFactory>,
    /// The open row group's stored columns, and how many rows they have.
    columns: Vec<ArrowColumnWriter>,
    rows: usize,
    group_bytes: usize,
    reserved: Reservation,
}

impl ParquetWriter<'_> {
    fn add(&mut self, mut rows: RecordBatch) -> Result<(), ParquetError> {
        while rows.num_rows() > 0 {
            if self.rows == 0 {
                let choose = || self.format.encoders(rows.columns(), self.chunks.clone());
                let encoders = self.encoders.take().map_or_else(choose, Ok)?;
                // The row group's number matters only to encryption.
                self.columns = self.encoders.insert(encoders).create_column_writers(0)?;
            }
            let len = rows.num_rows().min(self.room());
            self.encode(&rows.slice(0, len))?;
            rows = rows.slice(len, rows.num_rows() - len);
            if self.room() == 0 {
                self.end_group()?;
            }
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.columns.iter().map(ArrowColumnWriter::get_estimated_total_bytes).sum()
    }

    /// How many more rows the row group can take, going by the size of those that it has. The first
    /// comes alone, to be measured.
    fn room(&self) -> usize {
        let bytes = self.bytes();
        let Some(row_bytes) = bytes.checked_div(self.rows) else { return 1 };
        (self.group_bytes.saturating_sub(bytes) / row_bytes.max(1)).min(ROW_GROUP_ROWS - self.rows)
    }

    fn encode(&mut self, rows: &RecordBatch) -> Result<(), ParquetError> {
        let mut columns = self.columns.iter_mut();
        for (field, array) in self.format.schema.fields().iter().zip(rows.columns()) {
            for (leaf, column) in compute_leaves(field, array)?.iter().zip(&mut columns) {
                column.write(leaf)?;
            }
        }
        self.rows += rows.num_rows();
        Ok(())
    }

    fn end_group(&mut self) -> Result<(), ParquetError> {
        let add = |(at, column): (usize, ArrowColumnWriter)| {
            let encoded = column.close()?.close().metadata.clone();
            self.file.add_chunk(encoded, self.chunks.take(at))
        };
        let columns = self.columns.drain(..).enumerate().map(add).collect::<Result<_, _>>()?;
        self.file.end_group(columns, std::mem::take(&mut self.rows) as i64)
    }
}

impl FileWriter for ParquetWriter<'_> {
    fn write(&mut self, columns: Vec<ArrayRef>, _: usize) -> Result<()> {
        self.add(RecordBatch::try_new(self.format.schema.clone(), columns)?).map_err(failure)?;
        self.reserved.cover(self.bytes())
    }

    fn finish(mut self: Box<Self>) -> Result<File> {
        if self.rows > 0 {
            self.end_group().map_err(failure)?;
        }
        self.file.finish(self.format.notes()).map_err(failure)
    }
}

fn failure(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => Error::caused_by(ErrorKind::Io, cause),
        other => Error::caused_by(ErrorKind::Data, other.into()),
    }
}
