//! Reads the data files of a table format, for a source that has found them in the table's log.

use std::io;
use std::sync::{Arc, OnceLock};

use arrow_array::{ArrayRef, new_empty_array};
use arrow_schema::Fields;

use super::{depth, file, stored_names};
use crate::data::{BATCH_ROWS, Batch, Column, Partition, Rows, Schema, SchemaColumn};
use crate::formats::conform::{Narrowing, check, conform, engine_field};
use crate::formats::read::Limits;
use crate::formats::read::scan::{BoundFile, Pruning};
use crate::formats::read::stored::{Matched, TableRules, contain, group_blocks};
use crate::plan::Request;
use crate::plan::source::{ColumnStatistics, ParquetFile, ScanRequest, Split};
use crate::{Error, ErrorKind, Result, scheduler};

/// A longer file is opened as the scan is planned, and cut into a split for each row group.
const LONGEST_UNSPLIT_BYTES: u64 = 4 << 20;
/// About what a row takes in a file that does not say how many it has.
const BYTES_PER_ROW: u64 = 64;

impl ScanRequest {
    /// The splits of these Parquet files, in order, for the source of a table format.
    ///
    /// `stored` has the source's columns, in their order and with their types, but under the names
    /// that the files use, at every depth. A field with `PARQUET:field_id` in its metadata is found by
    /// that. One that a file lacks is null there. Row groups and pages are skipped by the predicate,
    /// and an error names the file and its row.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use fuseline::arrow::schema::{DataType, Field, Schema, SchemaRef};
    /// use fuseline::prelude::*;
    /// use fuseline::source::{ParquetFile, ScanRequest, Split, TableSource};
    ///
    /// /// Its one column was called `value` when the files were written.
    /// struct Renamed(Vec<ParquetFile>);
    ///
    /// impl TableSource for Renamed {
    ///     fn name(&self) -> String {
    ///         "renamed".into()
    ///     }
    ///
    ///     fn schema(&self) -> SchemaRef {
    ///         Arc::new(Schema::new(vec![Field::new("_1", DataType::Int64, true)]))
    ///     }
    ///
    ///     fn scan(&self, request: &ScanRequest) -> fuseline::Result<Vec<Split>> {
    ///         request.parquet_splits(&vec![Field::new("value", DataType::Int64, true)].into(), &self.0)
    ///     }
    /// }
    ///
    /// # let path = std::env::temp_dir().join(format!("fuseline-renamed-{}", std::process::id()));
    /// Dataset::range(10..14).write().single_file(true).parquet(&path)?;
    /// let file = ParquetFile::new(&path, path.metadata()?.len()).without_rows(|| Ok(vec![1, 2]));
    /// assert_eq!(read::source(Renamed(vec![file])).load::<(i64,)>()?.collect()?, [(10,), (13,)]);
    /// # std::fs::remove_file(&path)?;
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn parquet_splits<'a>(
        &self,
        stored: &Fields,
        files: impl IntoIterator<Item = &'a ParquetFile>,
    ) -> Result<Vec<Split>> {
        if stored.len() != self.schema.len() {
            return Err(Error::invalid_argument("`stored` must have each of the source's columns"));
        }
        let own_type = |column: &SchemaColumn| {
            let field = engine_field(&column.field).map_or_else(|| column.field.clone(), Arc::new);
            SchemaColumn { field, ..column.clone() }
        };
        let schema = self.schema.iter().map(own_type).collect();
        let scan = Arc::new(TableScan { request: self.clone(), schema, stored: stored.clone() });
        let files: Vec<_> = (files.into_iter())
            .map(|file| {
                Arc::new(FileRead {
                    scan: scan.clone(),
                    file: file.clone(),
                    deleted: OnceLock::new(),
                })
            })
            .collect();
        let is_long = |read: &&Arc<FileRead>| read.file.bytes > LONGEST_UNSPLIT_BYTES;
        let long: Vec<_> = files.iter().filter(is_long).cloned().collect();
        let mut opened = scheduler::map(long, FileRead::partitions)?.into_iter();
        let mut splits = Vec::new();
        for alike in files.chunk_by(|one, next| !is_long(&one) && !is_long(&next)) {
            if is_long(&&alike[0]) {
                splits.extend(opened.next().into_iter().flatten());
                continue;
            }
            let rows =
                |read: &Arc<FileRead>| read.file.rows.unwrap_or(read.file.bytes / BYTES_PER_ROW);
            for (_, run) in group_blocks(alike.iter().map(rows)) {
                let lazily = |read: Arc<FileRead>| {
                    Partition::deferred(|| Ok(read.partitions()?.into_iter().flatten()))
                };
                splits.push(Partition::new(Vec::from(&alike[run]).into_iter().flat_map(lazily)));
            }
        }
        Ok(splits.into_iter().map(Split).collect())
    }
}

struct TableScan {
    request: ScanRequest,
    /// The source's columns, in the engine's types.
    schema: Schema,
    stored: Fields,
}

struct FileRead {
    scan: Arc<TableScan>,
    file: ParquetFile,
    deleted: OnceLock<Result<Vec<u64>>>,
}

impl FileRead {
    fn partitions(self: Arc<Self>) -> Result<Vec<Partition>> {
        let path = self.file.path.clone();
        let explained = move |error: Error| {
            let cause = std::error::Error::source(&error).and_then(|it| it.downcast_ref());
            let is_gone = cause.is_some_and(|it: &io::Error| it.kind() == io::ErrorKind::NotFound);
            let gone = "this version of the table has this file, which has since been deleted";
            match is_gone {
                true => error.restated(ErrorKind::InputChanged, gone.into()).in_file(&path),
                false => error.in_file(&path),
            }
        };
        let explaining = |partition: Partition| {
            let explained = explained.clone();
            partition.adapt(|batches| batches.map(move |batch| batch.map_err(&explained)))
        };
        Ok(self.open().map_err(&explained)?.into_iter().map(explaining).collect())
    }

    fn open(self: Arc<Self>) -> Result<Vec<Partition>> {
        let TableScan { request, schema, .. } = &*self.scan;
        let is_stored = |column: &usize| self.file.constant(*column).is_none();
        let wanted = Request::of(schema, request.wanted.positions().filter(is_stored));
        if let (None, Some(rows)) = (wanted.positions().next(), self.file.rows) {
            let batch = move |first: u64| {
                let len = (rows - first).min(BATCH_ROWS as u64) as usize;
                let batch = Batch { columns: vec![None; self.scan.schema.len()], len };
                self.finished(batch, first).transpose()
            };
            return Ok(vec![Partition::new((0..rows).step_by(BATCH_ROWS).filter_map(batch))]);
        }
        let stored = self.footer()?;
        let mut positions = vec![None; schema.len()];
        for column in wanted.positions() {
            positions[column] = self.position_in(&stored.fields, column)?;
        }
        let predicate = &request.predicate.restricted(&|column| positions[column].map(|_| column));
        let may_match = &|known: &dyn Fn(usize) -> ColumnStatistics| predicate.may_match(known);
        let (path, schema) = (self.file.path.clone(), schema.clone());
        let matched =
            Matched { path, stored, schema, positions, truncate: false, table: Some(self) };
        Arc::new(matched).open_pruned(&wanted, &Pruning { may_match, predicate, conditions: &[] })
    }

    fn footer(&self) -> Result<Arc<file::ParquetFile>> {
        let ParquetFile { path, footer, .. } = &self.file;
        if footer.get().is_none() {
            let limits = Limits::default();
            let opened = contain(|| {
                depth::check(path, &limits)?;
                file::ParquetFile::open(path, None)
            })?;
            limits.check_fields(&opened.fields)?;
            footer.get_or_init(|| Arc::new(opened));
        }
        let known = footer.get().cloned().and_then(|footer| footer.downcast().ok());
        Ok(known.expect("it has just been set, and only here"))
    }

    fn position_in(&self, fields: &Fields, column: usize) -> Result<Option<usize>> {
        let (target, stored) = (&self.scan.schema[column], &self.scan.stored[column]);
        let refuse =
            |why: String| Error::schema(format!("it {why}")).in_column(target.field.name());
        let Some(at) = stored_names::position(fields, stored) else {
            let missing = || refuse("is missing, though the table allows no null in it".into());
            return target.is_nullable().then_some(None).ok_or_else(missing);
        };
        let values = self.reshaped(&new_empty_array(fields[at].data_type()), column)?;
        check(values.data_type(), target.data_type(), Narrowing::Checked).map_err(refuse)?;
        Ok(Some(at))
    }

    /// Those of `len` rows from `first` on that have not been deleted, unless that is all of them.
    fn kept(&self, first: u64, len: usize) -> Result<Option<Rows>> {
        let Some(load) = &self.file.deleted else { return Ok(None) };
        let deleted = self.deleted.get_or_init(|| load()).as_ref().map_err(Error::clone)?;
        let [start, end] =
            [first, first + len as u64].map(|row| deleted.partition_point(|&it| it < row));
        let mut deleted = deleted[start..end.max(start)].iter().peekable();
        let is_kept = |&row: &u32| deleted.next_if_eq(&&(first + u64::from(row))).is_none();
        Ok((start < end).then(|| (0..len as u32).filter(is_kept).collect()))
    }
}

impl TableRules for FileRead {
    fn reshaped(&self, stored: &ArrayRef, column: usize) -> Result<ArrayRef> {
        let TableScan { schema, stored: names, .. } = &*self.scan;
        stored_names::reshaped(stored, names[column].data_type(), schema[column].data_type())
    }

    /// Deleted rows go before the conversion to the user's types, since they need not fit those.
    fn finished(&self, batch: Batch, first: u64) -> Result<Option<Batch>> {
        let TableScan { request, schema, .. } = &*self.scan;
        let kept = self.kept(first, batch.len)?;
        let mut batch = match &kept {
            Some(rows) if rows.is_empty() => return Ok(None),
            Some(rows) => batch.select(rows),
            None => batch,
        };
        for (column, value) in
            self.file.constants.iter().filter(|(at, _)| request.wanted.columns[*at])
        {
            let value = conform(value, &schema[*column].field, first)?;
            batch.columns[*column] = Some(Column::picked(value, vec![0; batch.len].into()));
        }
        (request.conversion)(batch, 0).map(Some).map_err(|error| {
            let Some(row) = error.row() else { return error };
            let stored =
                kept.and_then(|kept| kept.get(row as usize - 1).map(|&at| u64::from(at) + 1));
            error.at_row(first + stored.unwrap_or(row))
        })
    }
}
