//! Parquet, through arrow-rs.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Fields, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::Compression as Codec;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::ColumnPath;

use super::Compression;
use super::format::{FileWriter, Format, Options};
use crate::data::{Batch, SchemaColumn};
use crate::keys::{Groups, estimate_keys};
use crate::{Error, ErrorKind, Result};

/// A row group is held in memory until it is full. Spark's have the same size.
const ROW_GROUP_BYTES: usize = 128 << 20;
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
        .set_max_row_group_bytes(Some(ROW_GROUP_BYTES))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .build();
    Ok(Box::new(Parquet { schema: Arc::new(Schema::new(fields.clone())), properties }))
}

struct Parquet {
    schema: SchemaRef,
    properties: WriterProperties,
}

impl Parquet {
    /// `first` has the columns' first values, if there are any.
    fn writer(&self, file: File, first: &[ArrayRef]) -> Result<ArrowWriter<File>, ParquetError> {
        let mut properties = self.properties.clone().into_builder();
        for (field, _) in
            self.schema.fields().iter().zip(first).filter(|(_, first)| is_varied(first))
        {
            let column = ColumnPath::new(vec![field.name().clone()]);
            properties = properties.set_column_dictionary_enabled(column, false);
        }
        // An embedded Arrow schema would ask for string views, which older readers do not know.
        let options = ArrowWriterOptions::new().with_skip_arrow_metadata(true);
        let options = options.with_properties(properties.build());
        ArrowWriter::try_new_with_options(file, self.schema.clone(), options)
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
        Ok(Box::new(ParquetWriter { format: self, file, writer: None }))
    }

    fn join(&self, fragments: &[PathBuf], file: File) -> Result<File> {
        let join = || {
            let (mut writer, _) = self.writer(file, &[])?.into_serialized_writer()?;
            for fragment in fragments {
                copy_row_groups(&File::open(fragment)?, &mut writer)?;
                fs::remove_file(fragment)?;
            }
            writer.finish()?;
            Ok(writer.inner().try_clone()?)
        };
        join().map_err(failure)
    }
}

/// The pages are copied as they are, with no decoding.
fn copy_row_groups(from: &File, to: &mut SerializedFileWriter<File>) -> Result<(), ParquetError> {
    for group in ParquetMetaDataReader::new().parse_and_finish(from)?.row_groups() {
        let mut copy = to.next_row_group()?;
        for column in group.columns() {
            let chunk = ColumnCloseResult {
                bytes_written: column.compressed_size() as u64,
                rows_written: group.num_rows() as u64,
                metadata: column.clone(),
                bloom_filter: None,
                column_index: None,
                offset_index: None,
            };
            copy.append_column(from, chunk)?;
        }
        copy.close()?;
    }
    Ok(())
}

struct ParquetWriter<'a> {
    format: &'a Parquet,
    file: File,
    /// It starts with the first rows.
    writer: Option<ArrowWriter<File>>,
}

impl ParquetWriter<'_> {
    fn started(&mut self, first: &[ArrayRef]) -> Result<&mut ArrowWriter<File>> {
        let start = || self.format.writer(self.file.try_clone()?, first).map_err(failure);
        let writer = self.writer.take().map_or_else(start, Ok)?;
        Ok(self.writer.insert(writer))
    }
}

impl FileWriter for ParquetWriter<'_> {
    fn write(&mut self, columns: Vec<ArrayRef>, _: usize) -> Result<()> {
        let rows = RecordBatch::try_new(self.format.schema.clone(), columns)?;
        self.started(rows.columns())?.write(&rows).map_err(failure)
    }

    fn finish(mut self: Box<Self>) -> Result<File> {
        // Unlike `into_inner`, `finish` reports a full disk as the I/O error that it is.
        self.started(&[])?.finish().map_err(failure)?;
        Ok(self.file)
    }
}

fn failure(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => Error::caused_by(ErrorKind::Io, cause),
        other => Error::caused_by(ErrorKind::Data, other.into()),
    }
}
