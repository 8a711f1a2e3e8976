//! One Parquet file: the types to decode its columns to, and the row groups to decode.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{ArrayRef, RecordBatch, StringViewArray};
use arrow_schema::{DataType, FieldRef, Fields, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{ConvertedType, Encoding, LogicalType, Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::calendar::{Calendar, Rebase};
use crate::data::{BATCH_ROWS, Partition};
use crate::formats::read::input;
use crate::formats::read::scan::Pruning;
use crate::formats::read::stored::{Batches, Matched, Piece, StoredFile, counted, group_blocks};
use crate::plan::Request;
use crate::plan::source::ColumnStatistics;
use crate::{Error, ErrorKind, Result};

/// A column whose stored dictionaries are no larger than this stays a dictionary.
const SMALL_DICTIONARY_BYTES: i64 = 16 * 1024;

pub(super) struct ParquetFile {
    path: PathBuf,
    pub(super) metadata: ArrowReaderMetadata,
    pub(super) rebase: Option<Rebase>,
}

fn failed(error: ParquetError) -> Error {
    Error::caused_by(ErrorKind::Data, error.into())
}

impl ParquetFile {
    pub(super) fn open(path: &Path, calendar: Option<Calendar>) -> Result<ParquetFile> {
        // The Arrow schema that some writers embed would only ask for types that are converted again.
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let plain = ArrowReaderMetadata::load(&input::open_file(path)?, options).map_err(failed)?;
        let footer = plain.metadata();
        let mut leaf = 0;
        let fields =
            plain.schema().fields().iter().map(|field| decoded(field, footer, &mut leaf, true));
        let schema = Arc::new(arrow_schema::Schema::new(fields.collect::<Fields>()));
        let options = ArrowReaderOptions::new().with_schema(schema);
        let metadata = ArrowReaderMetadata::try_new(footer.clone(), options).map_err(failed)?;
        Ok(ParquetFile { path: path.to_owned(), metadata, rebase: Rebase::of(footer, calendar) })
    }

    fn group_rows(&self, group: usize) -> u64 {
        self.metadata.metadata().row_group(group).num_rows().max(0) as u64
    }

    pub(super) fn read_group(
        self: Arc<Self>,
        group: usize,
        columns: Arc<[usize]>,
    ) -> Result<Batches> {
        let rows = self.group_rows(group);
        if columns.is_empty() || rows == 0 {
            return Ok(counted(rows));
        }
        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), columns.iter().copied());
        let file = input::open_file(&self.path)?;
        let reader =
            ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone())
                .with_row_groups(vec![group])
                .with_projection(mask)
                .with_batch_size(BATCH_ROWS)
                .build()
                .map_err(failed)?;
        let mut dictionaries = vec![None; columns.len()];
        Ok(Box::new(reader.map(move |batch| {
            let batch = batch?;
            let arrays = (batch.columns().iter().zip(&mut dictionaries).zip(columns.iter())).map(
                |((array, dictionary), &column)| {
                    let name = self.fields()[column].name();
                    let array = match &self.rebase {
                        Some(rebase) => {
                            rebase.apply(array, column).map_err(|e| e.in_column(name))?
                        }
                        None => array.clone(),
                    };
                    Ok((name, with_shared_dictionary(array, dictionary)))
                },
            );
            Ok(RecordBatch::try_from_iter(arrays.collect::<Result<Vec<_>>>()?)?)
        })))
    }
}

impl StoredFile for ParquetFile {
    fn scan(
        self: Arc<Self>,
        matched: &Arc<Matched>,
        request: &Request,
        pruning: &Pruning,
    ) -> Option<Vec<Partition>> {
        super::fast::scan(self, matched, request, pruning)
    }

    fn rows(&self) -> Option<u64> {
        u64::try_from(self.metadata.metadata().file_metadata().num_rows()).ok()
    }

    fn column_statistics(
        self: Arc<Self>,
        matched: &Arc<Matched>,
        column: usize,
    ) -> ColumnStatistics {
        super::fast::column_statistics(self, matched, column).unwrap_or_default()
    }

    fn fields(&self) -> &Fields {
        self.metadata.schema().fields()
    }

    fn pieces(self: Arc<Self>, columns: Arc<[usize]>) -> Vec<Piece> {
        let groups = 0..self.metadata.metadata().num_row_groups();
        let runs = group_blocks(groups.map(|group| self.group_rows(group)));
        let piece = |(rows_before, groups): (u64, Range<usize>)| {
            let (file, columns) = (self.clone(), columns.clone());
            let batches = groups.flat_map(move |group| {
                let batches = file.clone().read_group(group, columns.clone());
                batches.unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
            });
            Piece { rows_before, start: Box::new(|| Ok(Box::new(batches))) }
        };
        runs.into_iter().map(piece).collect()
    }
}

/// The field with the type to decode it to. `leaf` counts the stored columns that have gone by.
fn decoded(
    field: &FieldRef,
    footer: &ParquetMetaData,
    leaf: &mut usize,
    is_root: bool,
) -> FieldRef {
    let mut inner = |field| decoded(field, footer, leaf, false);
    let data_type = match field.data_type() {
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(inner).collect()),
        DataType::List(item) => DataType::List(inner(item)),
        DataType::Map(entry, sorted) => DataType::Map(inner(entry), *sorted),
        stored => {
            let at = std::mem::replace(leaf, *leaf + 1);
            let column = footer.file_metadata().schema_descr().column(at);
            let mut chunks = footer.row_groups().iter().map(|group| group.column(at));
            if column.logical_type_ref() == Some(&LogicalType::Uuid) {
                return Arc::new(field.as_ref().clone().with_metadata([("logicalType", "uuid")]));
            }
            match stored {
                // Nanoseconds, the default, would wrap outside the years 1677 to 2262.
                _ if column.physical_type() == Type::INT96 => {
                    DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()))
                }
                DataType::Utf8 if is_root && chunks.all(has_small_dictionary) => {
                    DataType::Dictionary(DataType::UInt32.into(), DataType::Utf8.into())
                }
                DataType::Utf8 => DataType::Utf8View,
                DataType::Binary if column.converted_type() == ConvertedType::ENUM => {
                    DataType::Utf8View
                }
                DataType::Binary => DataType::BinaryView,
                other => other.clone(),
            }
        }
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}

fn has_small_dictionary(chunk: &ColumnChunkMetaData) -> bool {
    let is_coded =
        |encoding| matches!(encoding, Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY);
    let size = chunk.dictionary_page_offset().map(|start| chunk.data_page_offset() - start);
    size.is_some_and(|size| (1..=SMALL_DICTIONARY_BYTES).contains(&size))
        && chunk.page_encoding_stats_mask().is_none_or(|pages| pages.encodings().all(is_coded))
}

/// Gives every batch of a row group the very same array of views as its dictionary, which is how
/// operators tell that codes from two batches mean the same.
fn with_shared_dictionary(array: ArrayRef, last: &mut Option<(ArrayRef, ArrayRef)>) -> ArrayRef {
    let Some(dictionary) = array.as_dictionary_opt::<UInt32Type>() else { return array };
    let stored = dictionary.values();
    last.take_if(|(known, _)| !known.to_data().ptr_eq(&stored.to_data()));
    let (_, views) = last.get_or_insert_with(|| {
        (stored.clone(), Arc::new(StringViewArray::from(stored.as_string::<i32>())))
    });
    Arc::new(dictionary.with_values(views.clone()))
}
