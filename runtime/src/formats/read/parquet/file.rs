//! One Parquet file, and its row groups as the `parquet` crate decodes them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{ArrayRef, BinaryViewArray, RecordBatch};
use arrow_schema::{DataType, Field, Fields};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::metadata::ParquetStatisticsPolicy;

use super::counted::CountedGroup;
use super::julian::JulianColumns;
use super::pandas::RangeIndex;
use super::{schema, trust};
use crate::data::{BATCH_ROWS, Partition, rows_within};
use crate::formats::conform::conform;
use crate::formats::read::calendar::Calendar;
use crate::formats::read::input;
use crate::formats::read::scan::Pruning;
use crate::formats::read::stored::{Batches, Matched, Piece, StoredFile, counted, group_blocks};
use crate::plan::Request;
use crate::plan::source::ColumnStatistics;
use crate::{Error, ErrorKind, Result};

pub(super) struct ParquetFile {
    path: PathBuf,
    /// The stored columns, and then the `index` if there is one.
    pub(super) fields: Fields,
    /// What the crate goes by, in which text is bytes.
    pub(super) metadata: ArrowReaderMetadata,
    pub(super) rebase: Option<JulianColumns>,
    index: Option<RangeIndex>,
    /// How many rows come before each row group.
    group_starts: Vec<u64>,
    trusted_statistics: OnceLock<Vec<bool>>,
}

fn failed(error: ParquetError) -> Error {
    Error::caused_by(ErrorKind::Data, error.into())
}

impl ParquetFile {
    pub(super) fn open(path: &Path, calendar: Option<Calendar>) -> Result<ParquetFile> {
        let file = input::open_file(path)?;
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        // The crate refuses a whole footer for a negative count, or for an end of the wrong size.
        let without_statistics = |error| {
            let options =
                options.clone().with_column_stats_policy(ParquetStatisticsPolicy::SkipAll);
            ArrowReaderMetadata::load(&file, options).map_err(|_| failed(error))
        };
        let plain =
            ArrowReaderMetadata::load(&file, options.clone()).or_else(without_statistics)?;
        let (footer, inferred) = (plain.metadata().clone(), plain.schema().clone());
        drop(plain);
        let (fields, rebase) =
            (schema::declared(inferred.fields(), &footer), JulianColumns::of(&footer, calendar));
        let index = RangeIndex::of(path, &footer, &fields);
        let decoded = arrow_schema::Schema::new(schema::decoded(&fields, &footer));
        let footer = schema::without_text(Arc::unwrap_or_clone(footer)).map_err(failed)?;
        let options = ArrowReaderOptions::new().with_schema(Arc::new(decoded));
        let metadata = ArrowReaderMetadata::try_new(Arc::new(footer), options).map_err(failed)?;
        let fields = fields.iter().cloned().chain(index.iter().map(|index| index.field().into()));
        let lengths = metadata.metadata().row_groups().iter().map(|group| group.num_rows().max(0));
        let group_starts = lengths.scan(0u64, |start, rows| {
            Some(std::mem::replace(start, start.saturating_add(rows as u64)))
        });
        Ok(ParquetFile {
            path: path.to_owned(),
            fields: fields.collect(),
            group_starts: group_starts.collect(),
            metadata,
            rebase,
            index,
            trusted_statistics: OnceLock::new(),
        })
    }

    /// How many of the fields are stored in pages.
    pub(super) fn stored_fields(&self) -> usize {
        self.fields.len() - usize::from(self.index.is_some())
    }

    pub(super) fn trusts_statistics(&self, leaf: usize) -> bool {
        self.trusted_statistics.get_or_init(|| trust::trusted_columns(self.metadata.metadata()))
            [leaf]
    }

    /// The first and the last value that a row group has in `field`, if that is the index.
    pub(super) fn index_ends(&self, group: usize, field: usize) -> Option<[ArrayRef; 2]> {
        let index = self.index.as_ref().filter(|_| field == self.stored_fields())?;
        let first = self.group_starts[group];
        let last = first + self.group_rows(group).checked_sub(1)?;
        Some([first, last].map(|row| index.values(row..row + 1)))
    }

    fn group_rows(&self, group: usize) -> u64 {
        self.metadata.metadata().row_group(group).num_rows().max(0) as u64
    }

    pub(super) fn read_group(
        self: Arc<Self>,
        group: usize,
        columns: Arc<[usize]>,
        batch_rows: usize,
    ) -> Result<Batches> {
        let Some(stored) = columns.strip_suffix(&[self.stored_fields()]) else {
            return self.decode_group(group, columns, batch_rows);
        };
        let mut next_row = self.group_starts[group];
        Ok(Box::new(self.clone().decode_group(group, stored.into(), batch_rows)?.map(
            move |batch| {
                let (schema, arrays, len) = batch?.into_parts();
                let index = self.index.as_ref().expect("only the index follows the stored fields");
                let values = index.values(next_row..next_row + len as u64);
                next_row += len as u64;
                let named = schema.fields().iter().map(|field| field.name().as_str()).zip(arrays);
                Ok(RecordBatch::try_from_iter(named.chain([("index", values)]))?)
            },
        )))
    }

    /// How many of a group's rows make a batch of these `fields`, going by the size of their pages.
    pub(super) fn batch_rows(&self, group: usize, fields: &[bool], most_bytes: usize) -> usize {
        let (stored, footer) = (self.metadata.parquet_schema(), self.metadata.metadata());
        let chunks = footer.row_group(group).columns().iter().enumerate();
        let wanted =
            chunks.filter(|&(leaf, _)| fields.get(stored.get_column_root_idx(leaf)) == Some(&true));
        // Repeated values take next to nothing in a page.
        let size = |chunk: &ColumnChunkMetaData| {
            chunk.uncompressed_size().max(chunk.num_values().saturating_mul(8)).max(0) as u64
        };
        let bytes = wanted.map(|(_, chunk)| size(chunk)).fold(0, u64::saturating_add);
        rows_within(most_bytes, (bytes / self.group_rows(group).max(1)) as usize)
    }

    fn decode_group(
        self: Arc<Self>,
        group: usize,
        columns: Arc<[usize]>,
        batch_rows: usize,
    ) -> Result<Batches> {
        let rows = self.group_rows(group);
        if columns.is_empty() || rows == 0 {
            return Ok(counted(rows, batch_rows));
        }
        let (stored, footer) = (self.metadata.parquet_schema(), self.metadata.metadata());
        let mask = ProjectionMask::roots(stored, columns.iter().copied());
        let file = Arc::new(input::open_file(&self.path)?);
        let pages = CountedGroup { file, footer, group: footer.row_group(group) };
        let batch_rows = rows.min(batch_rows as u64) as usize;
        let reader =
            parquet_to_arrow_field_levels(stored, mask, Some(self.metadata.schema().fields()))
                .and_then(|levels| {
                    ParquetRecordBatchReader::try_new_with_row_groups(
                        &levels, &pages, batch_rows, None,
                    )
                })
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
                let batches = file.clone().read_group(group, columns.clone(), BATCH_ROWS);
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
