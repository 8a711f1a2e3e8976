//! One Parquet file, and its row groups as the `parquet` crate decodes them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{ArrayRef, BinaryViewArray, RecordBatch};
use arrow_schema::{DataType, Field, Fields};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;

use super::calendar::{Calendar, Rebase};
use super::schema;
use crate::data::{BATCH_ROWS, Partition};
use crate::formats::conform::conform;
use crate::formats::read::input;
use crate::formats::read::scan::Pruning;
use crate::formats::read::stored::{Batches, Matched, Piece, StoredFile, counted, group_blocks};
use crate::plan::Request;
use crate::plan::source::ColumnStatistics;
use crate::{Error, ErrorKind, Result};

pub(super) struct ParquetFile {
    path: PathBuf,
    pub(super) fields: Fields,
    /// What the crate goes by, in which text is bytes.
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
        let (footer, inferred) = (plain.metadata().clone(), plain.schema().clone());
        drop(plain);
        let (fields, rebase) =
            (schema::declared(inferred.fields(), &footer), Rebase::of(&footer, calendar));
        let decoded = arrow_schema::Schema::new(schema::decoded(&fields, &footer));
        let footer = schema::without_text(Arc::unwrap_or_clone(footer)).map_err(failed)?;
        let options = ArrowReaderOptions::new().with_schema(Arc::new(decoded));
        let metadata = ArrowReaderMetadata::try_new(Arc::new(footer), options).map_err(failed)?;
        Ok(ParquetFile { path: path.to_owned(), fields, metadata, rebase })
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
        &self.fields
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

/// Gives every batch of a row group the very same array of views as its dictionary, which is how
/// operators tell that codes from two batches mean the same.
fn with_shared_dictionary(array: ArrayRef, last: &mut Option<(ArrayRef, ArrayRef)>) -> ArrayRef {
    let Some(dictionary) = array.as_dictionary_opt::<UInt32Type>() else { return array };
    let stored = dictionary.values();
    last.take_if(|(known, _)| !known.to_data().ptr_eq(&stored.to_data()));
    let (_, views) = last.get_or_insert_with(|| {
        let bytes: ArrayRef = Arc::new(BinaryViewArray::from(stored.as_binary::<i32>()));
        // A value that is not text is an error only once a row has it.
        let text = conform(&bytes, &Field::new("", DataType::Utf8View, false), 0);
        (stored.clone(), text.unwrap_or(bytes))
    });
    Arc::new(dictionary.with_values(views.clone()))
}
