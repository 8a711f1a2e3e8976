//! What the formats that store a schema share: matching it, and conforming batches.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::Fields;

use super::Limits;
use super::files::DataFile;
use super::input_names::{InputNames, check_nested};
use super::merged_schema::{check_duration_units, schema_of_values};
use super::scan::{BoundFile, BoundFiles, EmptyFile, Pruning, absent_column};
use super::valueless::Untyped;
use crate::data::{Batch, Partition, Schema};
use crate::formats::conform::{Names, Narrowing, Problems, check, conform_column};
use crate::plan::Request;
use crate::plan::source::{ColumnStatistics, Predicate};
use crate::{Error, Result, scheduler};

pub(super) type Batches = Box<dyn Iterator<Item = Result<RecordBatch>> + Send>;

/// A run of a file's rows that one task reads.
pub(super) struct Piece {
    pub(super) rows_before: u64,
    pub(super) start: Box<dyn FnOnce() -> Result<Batches> + Send>,
}

/// Row groups and blocks are joined until a piece has this many rows.
const SMALLEST_PIECE_ROWS: u64 = 32 * 1024;

/// Joins blocks of these lengths into runs, each with the number of rows before it.
pub(super) fn group_blocks(lengths: impl Iterator<Item = u64>) -> Vec<(u64, Range<usize>)> {
    let mut runs: Vec<(u64, Range<usize>)> = Vec::new();
    let mut rows = 0u64;
    for (block, len) in lengths.enumerate() {
        match runs.last_mut() {
            Some((before, run)) if rows - *before < SMALLEST_PIECE_ROWS => run.end = block + 1,
            _ => runs.push((rows, block..block + 1)),
        }
        rows = rows.saturating_add(len);
    }
    runs
}

/// Batches with no columns, for a job that only counts.
pub(super) fn counted(rows: u64, batch_rows: usize) -> Batches {
    let schema = Arc::new(arrow_schema::Schema::empty());
    Box::new((0..rows).step_by(batch_rows).map(move |start| {
        let len = (rows - start).min(batch_rows as u64) as usize;
        let options = RecordBatchOptions::new().with_row_count(Some(len));
        Ok(RecordBatch::try_new_with_options(schema.clone(), Vec::new(), &options)?)
    }))
}

/// Stored batches can have any length, and are converted a slice at a time.
#[cfg(any(feature = "avro", feature = "ipc"))]
pub(super) fn sliced<E: Into<Error>>(
    stored: impl Iterator<Item = Result<RecordBatch, E>> + Send + 'static,
) -> Batches {
    Box::new(stored.flat_map(|batch| {
        let batch = batch.map_err(E::into);
        let rows = batch.as_ref().map_or(1, RecordBatch::num_rows);
        (0..rows).step_by(crate::data::BATCH_ROWS).map(move |start| {
            batch
                .as_ref()
                .map(|batch| batch.slice(start, crate::data::BATCH_ROWS.min(rows - start)))
                .map_err(Error::clone)
        })
    }))
}

/// A file whose schema has been read.
pub(super) trait StoredFile: Send + Sync {
    fn fields(&self) -> &Fields;

    /// Finished partitions, from a format that has a quicker way than conforming its `pieces`.
    fn scan(self: Arc<Self>, _: &Arc<Matched>, _: &Request, _: &Pruning) -> Option<Vec<Partition>> {
        None
    }

    /// The number of rows, if the file says.
    fn rows(&self) -> Option<u64> {
        None
    }

    /// What the file says of one of the matched columns.
    fn column_statistics(self: Arc<Self>, _: &Arc<Matched>, _column: usize) -> ColumnStatistics {
        ColumnStatistics::default()
    }

    /// Pieces whose batches have just `columns`, which are ascending positions in the fields.
    fn pieces(self: Arc<Self>, columns: Arc<[usize]>) -> Vec<Piece>;
}

/// The options that these formats have in common.
#[derive(Clone, Debug, Default)]
pub(super) struct StoredOptions {
    pub(super) limits: Limits,
    pub(super) truncate_nanoseconds: bool,
}

pub(super) fn bind(
    files: &[DataFile],
    target: Option<&Schema>,
    options: &StoredOptions,
    narrowing: Narrowing,
    inspect: &(dyn Fn(&Path) -> Result<Arc<dyn StoredFile>> + Sync),
) -> Result<BoundFiles> {
    let inspected = scheduler::map(files, |file| {
        let inspect = || {
            // A task that had no rows may leave a file of no bytes beside the others.
            if files.len() > 1 && super::input::file_len(&file.path)? == 0 {
                return Ok(None);
            }
            let stored = contain(|| inspect(&file.path))?;
            options.limits.check_fields(stored.fields())?;
            Ok(Some(stored))
        };
        inspect().map_err(|error: Error| error.in_file(&file.path))
    })?;
    let opened = files.iter().zip(&inspected);
    let opened: Vec<_> =
        opened.filter_map(|(file, stored)| Some((file.path.as_path(), stored.as_ref()?))).collect();
    let schema = target.cloned().map_or_else(|| schema_of_values(&opened), Ok)?;
    check_duration_units(&schema, &opened)?;
    let names: Vec<Names> =
        opened.iter().map(|(_, file)| Names::of_fields(file.fields())).collect();
    let input = InputNames::new(&schema, &names);
    for column in schema.iter().filter(|column| column.data_type().is_nested()) {
        let types = opened.iter().zip(&names).filter_map(|((_, file), names)| {
            Some(file.fields()[names.find(column.field.name()).ok()??].data_type())
        });
        check_nested(column.data_type(), &super::distinct(types))
            .map_err(|why| Error::schema(format!("it {why}")).in_column(column.field.name()))?;
    }
    let mut names = names.iter();
    let bind_file = |(file, stored): (&DataFile, &Option<Arc<dyn StoredFile>>)| {
        let Some(stored) = stored.clone() else { return Ok(Arc::new(EmptyFile) as _) };
        let names = names.next().expect("each file that is present has its names");
        let mut problems = Problems::default();
        let positions = input.locate(names, &mut problems);
        for (column, position) in schema.iter().zip(&positions) {
            let from = position.map(|at| stored.fields()[at].data_type());
            let timed = column.with_durations();
            let column = timed.as_ref().unwrap_or(column);
            if let Some(Err(why)) = from.map(|from| check(from, column.data_type(), narrowing))
                && !(position.and_then(|at| Untyped::of(&stored, at)))
                    .is_some_and(|untyped| untyped.fits(column, narrowing, files.len() == 1))
            {
                problems.add(column, why);
            }
        }
        problems.into_result(names).map_err(|error| error.in_file(&file.path))?;
        let (path, schema, truncate) =
            (file.path.clone(), schema.clone(), options.truncate_nanoseconds);
        Ok(Arc::new(Matched { path, stored, schema, positions, truncate, table: None }) as _)
    };
    let files = files.iter().zip(&inspected).map(bind_file).collect::<Result<_>>()?;
    let guesses = input.lookalikes();
    Ok(BoundFiles { schema, files, guesses })
}

/// Decoders of binary formats can panic on a damaged file, which to a user is just a bad file.
pub(super) fn contain<R>(decode: impl FnOnce() -> Result<R>) -> Result<R> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(Error::data("the file is damaged")))
}

pub(super) struct Matched {
    pub(super) path: PathBuf,
    pub(super) stored: Arc<dyn StoredFile>,
    pub(super) schema: Schema,
    /// Where each column of the schema is in the file.
    pub(super) positions: Vec<Option<usize>>,
    pub(super) truncate: bool,
    pub(super) table: Option<Arc<dyn TableRules>>,
}

/// What a table's log adds to the reading of one of its files.
pub(super) trait TableRules: Send + Sync {
    /// The stored values of a column, with the fields inside them as the table has them now.
    fn reshaped(&self, stored: &ArrayRef, column: usize) -> Result<ArrayRef>;

    /// The table's rows in a batch that follows so many of the file's, if there are any.
    fn finished(&self, batch: Batch, rows_before: u64) -> Result<Option<Batch>>;
}

impl BoundFile for Matched {
    fn rows(&self) -> Option<u64> {
        self.stored.rows()
    }

    fn column_statistics(self: Arc<Self>, column: usize) -> ColumnStatistics {
        self.stored.clone().column_statistics(&self, column)
    }

    fn open(self: Arc<Self>, request: &Request) -> Result<Vec<Partition>> {
        self.open_pruned(
            request,
            &Pruning { may_match: &|_| true, predicate: &Predicate::TRUE, conditions: &[] },
        )
    }

    fn open_pruned(
        self: Arc<Self>,
        request: &Request,
        pruning: &Pruning,
    ) -> Result<Vec<Partition>> {
        if let Some(partitions) = self.stored.clone().scan(&self, request, pruning) {
            return Ok(partitions);
        }
        let mut columns: Vec<usize> =
            request.positions().filter_map(|at| self.positions[at]).collect();
        columns.sort_unstable();
        let columns: Arc<[usize]> = columns.into();
        let pieces = self.stored.clone().pieces(columns.clone());
        let partition = |Piece { mut rows_before, start }| {
            let (file, columns, wanted) = (self.clone(), columns.clone(), request.columns.clone());
            Partition::deferred(move || {
                let mut batches = Some(contain(start).map_err(|error| error.in_file(&file.path))?);
                let batches = std::iter::from_fn(move || {
                    let next = contain(|| batches.as_mut().and_then(Iterator::next).transpose());
                    let batch = next.transpose()?.and_then(|stored| {
                        let first = rows_before;
                        rows_before += stored.num_rows() as u64;
                        file.finished(file.conform(&stored, &columns, &wanted, first)?, first)
                    });
                    batches.take_if(|_| batch.is_err());
                    Some(batch.map_err(|error| error.in_file(&file.path)))
                });
                Ok(batches.filter_map(Result::transpose))
            })
        };
        Ok(pieces.into_iter().map(partition).collect())
    }
}

impl Matched {
    /// The stored values of a column of the schema, without their nanoseconds if those may go.
    pub(super) fn truncated(&self, stored: &ArrayRef, column: usize) -> Result<ArrayRef> {
        if !self.truncate {
            return Ok(stored.clone());
        }
        super::leaves::truncate_nanoseconds(stored, self.schema[column].with_durations().is_some())
    }

    pub(super) fn finished(&self, batch: Batch, rows_before: u64) -> Result<Option<Batch>> {
        match &self.table {
            Some(table) => table.finished(batch, rows_before),
            None => Ok(Some(batch)),
        }
    }

    pub(super) fn conform(
        &self,
        stored: &RecordBatch,
        columns: &[usize],
        wanted: &[bool],
        rows_before: u64,
    ) -> Result<Batch> {
        let len = stored.num_rows();
        let column = |at: usize| {
            let target = &self.schema[at];
            let Some(position) = self.positions[at] else { return Ok(absent_column(target, len)) };
            let array = stored.column(columns.partition_point(|&c| c < position));
            let field = &self.stored.fields()[position];
            let reshaped =
                self.table.as_ref().map(|table| table.reshaped(array, at)).transpose()?;
            conform_column(
                &self.truncated(reshaped.as_ref().unwrap_or(array), at)?,
                field,
                target,
                rows_before,
            )
        };
        let columns = (0..wanted.len()).map(|at| wanted[at].then(|| column(at)).transpose());
        Ok(Batch { columns: columns.collect::<Result<_>>()?, len })
    }
}
