//! Parquet, through arrow-rs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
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

use super::format::{FileWriter, Format, Options};
use super::{Compression, Writer};
use crate::{Error, ErrorKind, Result};

/// A row group is held in memory until it is full. Spark's have the same size.
const ROW_GROUP_BYTES: usize = 128 << 20;

impl Writer {
    /// Writes Parquet.
    pub fn parquet(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save(path.as_ref(), format)
    }
}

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
    fn writer(&self, file: File) -> Result<ArrowWriter<File>, ParquetError> {
        // An embedded Arrow schema would ask for string views, which older readers do not know.
        let options = ArrowWriterOptions::new().with_skip_arrow_metadata(true);
        let options = options.with_properties(self.properties.clone());
        ArrowWriter::try_new_with_options(file, self.schema.clone(), options)
    }
}

impl Format for Parquet {
    fn extension(&self) -> String {
        "parquet".to_owned()
    }

    fn create(&self, file: File, _: bool) -> Result<Box<dyn FileWriter + '_>> {
        Ok(Box::new(ParquetWriter(self.writer(file).map_err(failure)?, self.schema.clone())))
    }

    fn join(&self, fragments: &[PathBuf], file: File) -> Result<File> {
        let join = || {
            let (mut writer, _) = self.writer(file)?.into_serialized_writer()?;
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

struct ParquetWriter(ArrowWriter<File>, SchemaRef);

impl FileWriter for ParquetWriter {
    fn write(&mut self, columns: Vec<ArrayRef>, _: usize) -> Result<()> {
        self.0.write(&RecordBatch::try_new(self.1.clone(), columns)?).map_err(failure)
    }

    fn finish(mut self: Box<Self>) -> Result<File> {
        // Unlike `into_inner`, `finish` reports a full disk as the I/O error that it is.
        self.0.finish().map_err(failure)?;
        Ok(self.0.inner().try_clone()?)
    }
}

fn failure(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => Error::caused_by(ErrorKind::Io, cause),
        other => Error::caused_by(ErrorKind::Data, other.into()),
    }
}
