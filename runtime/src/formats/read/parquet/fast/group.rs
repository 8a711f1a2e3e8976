//! Reads the columns of a row group side by side, each in the best way that it can be read.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use parquet::basic::Encoding;
use parquet::file::metadata::ColumnChunkMetaData;

use super::column::ColumnReader;
use super::indexes::PageIndex;
use super::job::Job;
use super::pages::Pages;
use super::sieve::Sieve;
use super::{Decoded, Stop, pool};
use crate::data::Batch;
use crate::formats::read::input;
use crate::formats::read::stored::{Batches, contain};
use crate::job::Memory;
use crate::{Error, Result};

/// A row group's indexes are read only if its columns would take this many reads.
const READS_WORTH_INDEXES: usize = 4;

/// Rows of one row group, starting at a multiple of the length of its batches.
pub(super) struct Span {
    pub(super) group: usize,
    /// How many of the file's rows come before the group.
    pub(super) rows_before: u64,
    pub(super) group_rows: usize,
    pub(super) rows: Range<usize>,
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
    /// Those of the columns that the predicate tests, by their positions.
    indexes: Vec<(usize, PageIndex)>,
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
    pub(super) fn new(job: Arc<Job>, mut span: Span) -> Result<GroupReader> {
        let file = Arc::new(input::open_file(&job.matched.path)?);
        let file_len = file.len()?;
        let chunks = job.footer().row_group(span.group).columns();
        let bytes = job.flat.iter().map(|flat| chunks[flat.leaf].compressed_size());
        let (mut tested, mut indexes) = (job.predicate.columns(), Vec::new());
        if bytes.fold(0, i64::saturating_add) >= (READS_WORTH_INDEXES * file.smallest_read()) as i64
        {
            if job.filters_out(&job.predicate, span.group, &file) {
                (span.rows, tested) = Default::default();
            }
            tested.sort_unstable();
            tested.dedup();
            let index =
                |at: usize| Some((at, job.page_index((span.group, span.group_rows), at, &file)?));
            indexes.extend(tested.into_iter().filter_map(index));
        }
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
        Ok(GroupReader {
            others: Others::new(&job, left, batch_rows),
            job,
            span,
            own,
            sieve,
            indexes,
        })
    }

    pub(super) fn next(&mut self) -> Result<Option<Batch>> {
        while !self.span.rows.is_empty() {
            let len = self.span.rows.len().min(self.others.batch_rows);
            match self.read(len) {
                Ok(batch) => {
                    let first = self.span.rows_before.saturating_add(self.span.rows.start as u64);
                    self.span.rows.start += len;
                    if let Some(batch) = batch
                        && let Some(batch) = self.job.matched.finished(batch, first)?
                    {
                        return Ok(Some(batch));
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
        let GroupReader { job, span, own, others, sieve, indexes } = self;
        let rows = span.rows.start..span.rows.start + len;
        let of_pages = |column: usize| {
            let index = indexes.iter().find(|(position, _)| *position == column);
            index.map(|(_, index)| index.statistics(&rows)).unwrap_or_default()
        };
        if !indexes.is_empty() && !job.predicate.may_match(&of_pages) {
            return Ok(None);
        }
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
