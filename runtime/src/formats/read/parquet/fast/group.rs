//! Reads the columns of a row group side by side, each in the best way that it can be read.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use parquet::basic::{ColumnOrder, Encoding};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::column::ColumnReader;
use super::pages::Pages;
use super::plain::Plain;
use super::sieve::Sieve;
use super::{Decoded, Stop, pool, statistics};
use crate::data::{Batch, concat};
use crate::formats::conform::conform_stored;
use crate::formats::read::input;
use crate::formats::read::parquet::file::ParquetFile;
use crate::formats::read::parquet::julian::rebased_ends;
use crate::formats::read::scan::Pruning;
use crate::formats::read::stored::{Batches, Matched, contain};
use crate::job::Memory;
use crate::plan::Request;
use crate::plan::source::{ColumnStatistics, Scalar};
use crate::{Error, Result};

/// What every partition of one file's scan shares.
pub(super) struct Job {
    file: Arc<ParquetFile>,
    pub(super) matched: Arc<Matched>,
    wanted: Vec<bool>,
    flat: Vec<Flat>,
    sieve: Sieve,
}

/// A wanted column of a type that can be decoded here.
struct Flat {
    /// Its place in the job's schema, among the file's fields, and among the file's leaves.
    position: usize,
    field: usize,
    leaf: usize,
    plain: Plain,
}

/// Rows of one row group, starting at a multiple of the length of its batches.
pub(super) struct Span {
    pub(super) group: usize,
    /// How many of the file's rows come before the group.
    pub(super) rows_before: u64,
    pub(super) group_rows: usize,
    pub(super) rows: Range<usize>,
}

impl Job {
    pub(super) fn new(
        file: Arc<ParquetFile>,
        matched: Arc<Matched>,
        request: &Request,
    ) -> Option<Job> {
        request.positions().find_map(|position| matched.positions[position])?;
        let (stored, fields) = (file.metadata.parquet_schema(), &file.fields);
        let mut leaves = vec![None; stored.root_schema().get_fields().len()];
        for (leaf, column) in stored.columns().iter().enumerate() {
            if column.path().parts().len() == 1 && column.max_rep_level() == 0 {
                leaves[stored.get_column_root_idx(leaf)] = Some(leaf);
            }
        }
        let flat = |position: usize| {
            let field =
                matched.positions[position].filter(|_| leaves.len() == file.stored_fields())?;
            let leaf = (*leaves.get(field)?)?;
            let plain = Plain::of(&stored.column(leaf), fields[field].data_type())?;
            Some(Flat { position, field, leaf, plain })
        };
        let flat = request.positions().filter_map(flat).collect();
        Some(Job { file, matched, wanted: request.columns.clone(), flat, sieve: Sieve::default() })
    }

    /// Rows that `pruning` rules out are not needed.
    pub(super) fn looking_for(self, pruning: &Pruning) -> Job {
        // With one column there is no other to spare.
        let can_gain = self.flat.len() > 1;
        Job { sieve: if can_gain { Sieve::new(pruning) } else { Sieve::default() }, ..self }
    }

    pub(super) fn footer(&self) -> &ParquetMetaData {
        self.file.metadata.metadata()
    }

    /// The file's fields that the `wanted` columns are.
    fn fields(&self, wanted: &[bool]) -> impl Iterator<Item = usize> {
        self.matched
            .positions
            .iter()
            .zip(wanted)
            .filter_map(|(field, &wanted)| field.filter(|_| wanted))
    }

    fn name(&self, position: usize) -> &str {
        self.matched.schema[position].field.name()
    }

    /// Does to a flat column's values what is done to those that the crate decodes.
    fn convert(&self, flat: &Flat, stored: &ArrayRef, rows_before: u64) -> Result<ArrayRef> {
        let mut array = stored.clone();
        if let Some(rebase) = &self.file.rebase {
            array = rebase.apply(&array, flat.field)?;
        }
        let array = self.matched.truncated(&array, flat.position)?;
        let (stored, target) = (&self.file.fields[flat.field], &self.matched.schema[flat.position]);
        conform_stored(&array, stored, target, rows_before)
    }

    /// The range that pandas' index has in a row group, if that is this column.
    fn index_statistics(&self, group: usize, position: usize) -> Option<ColumnStatistics> {
        let (field, target) = (self.matched.positions[position]?, &self.matched.schema[position]);
        let read = |end: ArrayRef| {
            Scalar::at(&conform_stored(&end, &self.file.fields[field], target, 0).ok()?, 0)
        };
        let [first, last] = self.file.index_ends(group, field)?.map(read);
        let (first, last) = first.zip(last)?;
        let (least, greatest) = if first <= last { (first, last) } else { (last, first) };
        Some(ColumnStatistics { has_no_nulls: true, ..ColumnStatistics::between(least, greatest) })
    }

    /// What the footer says of a wanted column in one row group.
    pub(super) fn statistics(&self, group: usize, position: usize) -> ColumnStatistics {
        let mut known = ColumnStatistics::default();
        let Some(flat) = self.flat.iter().find(|flat| flat.position == position) else {
            return self.index_statistics(group, position).unwrap_or(known);
        };
        if !self.file.trusts_statistics(flat.leaf) {
            return known;
        }
        let group = self.footer().row_group(group);
        let (chunk, read_as) = (group.column(flat.leaf), self.matched.schema[position].data_type());
        let nulls = chunk.statistics().and_then(|stored| stored.null_count_opt());
        known.has_no_nulls = nulls == Some(0);
        known.distinct_values = statistics::distinct_texts(chunk, &flat.plain);
        known.has_only_nulls = nulls.is_some() && nulls == u64::try_from(group.num_rows()).ok();
        let read = |end: ArrayRef| {
            statistics::keeps_order(end.data_type(), read_as).then_some(())?;
            Scalar::at(&self.convert(flat, &end, 0).ok()?, 0)
        };
        let orders = self.footer().file_metadata().column_orders();
        if orders.and_then(|orders| orders.get(flat.leaf)) == Some(&ColumnOrder::UNKNOWN) {
            return known;
        }
        // A writer that met a NaN may have got either end wrong.
        if let Some([Some(least), Some(greatest)]) =
            statistics::ends(chunk, &flat.plain).map(|ends| ends.map(read))
        {
            let ends = [least, greatest];
            let ends = if self.file.rebase.is_some() { rebased_ends(ends) } else { ends };
            [known.least, known.greatest] = ends.map(Some);
        }
        known
    }

    /// Two rows with each wanted column's least and greatest value in a row group, if the footer is
    /// certain to have them. A float's say nothing of NaN, and text may have been cut short.
    pub(super) fn extremes(&self, group: usize) -> Option<Batch> {
        let of_column = |position: usize| {
            let flat = self.flat.iter().find(|flat| flat.position == position)?;
            let (chunk, known) = (
                self.footer().row_group(group).column(flat.leaf),
                self.statistics(group, position),
            );
            let (stored, target) = (chunk.statistics()?, &self.matched.schema[position]);
            let is_exact = stored.min_is_exact()
                && stored.max_is_exact()
                && target.data_type().is_primitive()
                && !target.data_type().is_floating()
                && target.data_type() == self.file.fields[flat.field].data_type()
                && self.file.rebase.is_none()
                && known.least.is_some_and(|least| Some(least) <= known.greatest)
                && (known.has_no_nulls || target.is_nullable());
            let ends = statistics::ends(chunk, &flat.plain).filter(|_| is_exact)?;
            Some(concat(&ends, target.data_type()).ok()?.into())
        };
        let column = |(position, &wanted): (usize, &bool)| {
            if wanted { of_column(position).map(Some) } else { Some(None) }
        };
        Some(Batch {
            columns: self.wanted.iter().enumerate().map(column).collect::<Option<_>>()?,
            len: 2,
        })
    }

    fn blame(&self, position: usize, error: Error) -> Error {
        if error.column().is_some() { error } else { error.in_column(self.name(position)) }
    }
}

#[allow(deprecated, reason = "writers list the old encoding for levels that are not there")]
fn has_known_encodings(chunk: &ColumnChunkMetaData) -> bool {
    use Encoding::*;
    (chunk.encodings())
        .all(|used| matches!(used, PLAIN | PLAIN_DICTIONARY | RLE_DICTIONARY | RLE | BIT_PACKED))
}

pub(super) struct GroupReader {
    job: Arc<Job>,
    span: Span,
    /// The columns that are decoded here, by their positions.
    own: Vec<(usize, ColumnReader)>,
    others: Others,
    sieve: Sieve,
}

/// The wanted columns that the crate decodes, or that the file lacks.
struct Others {
    wanted: Vec<bool>,
    fields: Arc<[usize]>,
    batches: Option<Batches>,
    next_row: usize,
    batch_rows: usize,
}

impl GroupReader {
    pub(super) fn new(job: Arc<Job>, span: Span) -> Result<GroupReader> {
        let file = Arc::new(input::open_file(&job.matched.path)?);
        let file_len = file.len()?;
        let (mut own, mut left) = (Vec::new(), job.wanted.clone());
        for (index, flat) in job.flat.iter().enumerate() {
            let chunk = job.footer().row_group(span.group).column(flat.leaf);
            if !has_known_encodings(chunk) {
                continue;
            }
            let pages = Pages::new(file.clone(), file_len, chunk)
                .map_err(|error| job.blame(flat.position, error))?;
            let (shared, rows_before) = (job.clone(), span.rows_before);
            let convert = Box::new(move |stored: &ArrayRef, row: usize| {
                shared.convert(&shared.flat[index], stored, rows_before.saturating_add(row as u64))
            });
            let has_levels = chunk.column_descr().max_def_level() > 0;
            let reader =
                ColumnReader::new(pages, flat.plain.clone(), convert, has_levels, span.group_rows);
            own.push((flat.position, reader));
            left[flat.position] = false;
        }
        let sieve = job.sieve.clone().reading(|column| !left[column]);
        let mut fields = vec![false; job.file.fields.len()];
        job.fields(&job.wanted).for_each(|field| fields[field] = true);
        let memory = Memory::current()?;
        pool::keep_within(&memory);
        let batch_rows = job.file.batch_rows(span.group, &fields, memory.batch_bytes());
        Ok(GroupReader { others: Others::new(&job, left, batch_rows), job, span, own, sieve })
    }

    pub(super) fn next(&mut self) -> Result<Option<Batch>> {
        while !self.span.rows.is_empty() {
            let len = self.span.rows.len().min(self.others.batch_rows);
            match self.read(len) {
                Ok(batch) => {
                    self.span.rows.start += len;
                    if batch.is_some() {
                        return Ok(batch);
                    }
                }
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Unsupported) => {
                    (self.own, self.sieve) = Default::default();
                    self.others =
                        Others::new(&self.job, self.job.wanted.clone(), self.others.batch_rows);
                }
            }
        }
        Ok(None)
    }

    /// The next `len` rows, unless it finds that none of them is needed.
    fn read(&mut self, len: usize) -> Decoded<Option<Batch>> {
        let GroupReader { job, span, own, others, sieve } = self;
        let decode = |position: usize, batch: &mut Batch| {
            let reader = own.iter_mut().find(|(own, _)| *own == position);
            let (_, reader) = reader.expect("the sieve reads only columns that are decoded here");
            read_column(job, (position, reader), span, batch)
        };
        let mut batch = Batch { columns: vec![None; job.wanted.len()], len };
        if sieve.rules_out(&mut batch, decode)? {
            return Ok(None);
        }
        let rest = others.read(job, span, len)?.columns;
        for (column, other) in batch.columns.iter_mut().zip(rest) {
            *column = column.take().or(other);
        }
        for (position, reader) in own {
            read_column(job, (*position, reader), span, &mut batch)?;
        }
        Ok(Some(batch))
    }
}

/// Adds a column of the first rows of `span` to `batch`, unless it is there.
fn read_column(
    job: &Job,
    (position, reader): (usize, &mut ColumnReader),
    span: &Span,
    batch: &mut Batch,
) -> Decoded<()> {
    if batch.columns[position].is_none() {
        let blamed = |stop| match stop {
            Stop::Failed(error) => job.blame(position, error).into(),
            Stop::Unsupported => Stop::Unsupported,
        };
        batch.columns[position] = Some(reader.read(span.rows.start, batch.len).map_err(blamed)?);
    }
    Ok(())
}

impl Others {
    fn new(job: &Job, wanted: Vec<bool>, batch_rows: usize) -> Others {
        let mut fields: Vec<usize> = job.fields(&wanted).collect();
        fields.sort_unstable();
        Others { wanted, fields: fields.into(), batches: None, next_row: 0, batch_rows }
    }

    /// A batch of the first `len` rows of `span`.
    fn read(&mut self, job: &Job, span: &Span, len: usize) -> Result<Batch> {
        if !self.wanted.contains(&true) {
            return Ok(Batch { columns: vec![None; self.wanted.len()], len });
        }
        let stored = self.stored(job, span).map_err(|error| self.blame(job, span, error))?;
        let rows_before = span.rows_before.saturating_add(span.rows.start as u64);
        job.matched.conform(&stored, &self.fields, &self.wanted, rows_before)
    }

    fn stored(&mut self, job: &Job, span: &Span) -> Result<RecordBatch> {
        let skipped = (span.rows.start - self.next_row) / self.batch_rows;
        let len = span.rows.len().min(self.batch_rows);
        self.next_row = span.rows.start + len;
        contain(|| {
            let batches = match &mut self.batches {
                Some(batches) => batches,
                empty => empty.insert(job.file.clone().read_group(
                    span.group,
                    self.fields.clone(),
                    self.batch_rows,
                )?),
            };
            batches.by_ref().take(skipped).try_for_each(|batch| batch.map(drop))?;
            batches.next().transpose()?.filter(|batch| batch.num_rows() == len).ok_or_else(|| {
                Error::data("the file is damaged: the column and its row group differ in length")
            })
        })
    }

    /// The crate does not say which column it failed on, so each is read again alone.
    fn blame(&self, job: &Job, span: &Span, error: Error) -> Error {
        let fails = |&position: &usize| {
            let only = (0..self.wanted.len()).map(|at| at == position).collect();
            self.wanted[position]
                && Others::new(job, only, self.batch_rows).stored(job, span).is_err()
        };
        match (0..self.wanted.len()).find(fails) {
            Some(position) => job.blame(position, error),
            None => error,
        }
    }
}
