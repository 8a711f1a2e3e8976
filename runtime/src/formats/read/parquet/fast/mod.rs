//! Decodes flat columns straight from their pages, and leaves the others to the `parquet` crate.
//!
//! [`pages`] reads and decompresses a page at a time into memory from the [`pool`]. [`column`] cuts
//! pages into batches: plain numbers and strings point into the page, and coded values stay codes
//! into one dictionary, which only the rows that survive are looked up in. [`group`] puts the
//! columns of a row group side by side, and skips the batches that the file's [`indexes`] or a [`sieve`]
//! rule out.

mod codec;
mod column;
mod group;
mod header;
mod indexes;
mod job;
mod pages;
mod plain;
mod pool;
mod runs;
mod sieve;
mod snappy;
mod statistics;
mod strings;
mod unpack;

use std::sync::Arc;

use self::group::{GroupReader, Span};
pub(super) use self::header::schema_children;
use self::job::Job;
use super::file::ParquetFile;
use crate::Error;
use crate::data::Partition;
use crate::formats::read::scan::Pruning;
use crate::formats::read::stored::{Matched, contain};
use crate::plan::Request;
use crate::plan::source::ColumnStatistics;

/// Row groups are joined until a partition has this many rows.
const SMALLEST_PARTITION_ROWS: usize = 32 * 1024;

/// Why a column gives no more rows.
enum Stop {
    /// A page is of a kind that the footer did not announce, and that only the crate can read.
    Unsupported,
    Failed(Error),
}

type Decoded<T> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

fn damaged(why: &str) -> Stop {
    Error::data(format!("the file is damaged: {why}")).into()
}

/// The file's partitions, unless the request reads none of its columns.
pub(super) fn scan(
    file: Arc<ParquetFile>,
    matched: &Arc<Matched>,
    request: &Request,
    pruning: &Pruning,
) -> Option<Vec<Partition>> {
    let job = Arc::new(Job::new(file, matched.clone(), request)?.looking_for(pruning));
    if request.only_extremes
        && let Some(batches) = (0..job.footer().num_row_groups())
            .map(|group| job.extremes(group))
            .collect::<Option<Vec<_>>>()
    {
        return Some(vec![batches.into()]);
    }
    let partition = |spans: Vec<Span>| {
        let (job, mut spans) = (job.clone(), spans.into_iter());
        let mut reader: Option<GroupReader> = None;
        Partition::new(std::iter::from_fn(move || {
            let next = contain(|| {
                loop {
                    if let Some(batch) = reader.as_mut().and_then(|open| open.next().transpose()) {
                        return batch.map(Some);
                    }
                    reader = None;
                    let Some(span) = spans.next() else { return Ok(None) };
                    reader = Some(GroupReader::new(job.clone(), span)?);
                }
            });
            if next.is_err() {
                (reader, spans) = Default::default();
            }
            next.map_err(|error| error.in_file(&job.matched.path)).transpose()
        }))
    };
    Some(partition_spans(&job, pruning).into_iter().map(partition).collect())
}

/// What the footer says of a column, over all the row groups.
pub(super) fn column_statistics(
    file: Arc<ParquetFile>,
    matched: &Arc<Matched>,
    column: usize,
) -> Option<ColumnStatistics> {
    let job = Job::new(file, matched.clone(), &Request::of(&matched.schema, [column]))?;
    let groups = 0..job.footer().num_row_groups();
    groups.map(|group| job.statistics(group, column)).reduce(ColumnStatistics::merged)
}

fn partition_spans(job: &Job, pruning: &Pruning) -> Vec<Vec<Span>> {
    let mut partitions: Vec<Vec<Span>> = Vec::new();
    let (mut rows_before, mut filled) = (0u64, usize::MAX);
    for (group, metadata) in job.footer().row_groups().iter().enumerate() {
        let rows = usize::try_from(metadata.num_rows()).unwrap_or(0);
        if rows > 0 && (pruning.may_match)(&|column| job.statistics(group, column)) {
            if filled >= SMALLEST_PARTITION_ROWS {
                partitions.push(Vec::new());
                filled = 0;
            }
            let span = Span { group, rows_before, group_rows: rows, rows: 0..rows };
            partitions.last_mut().expect("one was just added").push(span);
            filled = filled.saturating_add(rows);
        }
        rows_before = rows_before.saturating_add(rows as u64);
    }
    partitions
}
