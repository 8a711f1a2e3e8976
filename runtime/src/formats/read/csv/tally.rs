//! One pass over a whole table, which keeps its two ends and adds up its columns.

use std::sync::Arc;

use super::dialect::Dialect;
use super::record::Record;
use super::rows::{Rows, Shape};
use super::totals::{Numbers, Sums};
use crate::Result;
use crate::data::sort_indirectly;
use crate::formats::read::lines::{Chunk, TextFile};
use crate::job::Context;

/// No footer is taken to be longer than this, in records.
const LAST_RECORDS: usize = 40;
/// This many first rows show which columns are typed.
const FIRST_ROWS: usize = 16;

/// A record that was kept.
#[derive(Clone)]
pub(super) struct Line {
    pub(super) number: u64,
    /// How many lines that are not blank precede it, below the header.
    filled_before: usize,
    /// With a line end after it.
    text: String,
    pub(super) is_row: bool,
    /// Whether it is labelled as a total, and holds the sums of the rows since the last such.
    pub(super) is_subtotal: bool,
}

impl Line {
    pub(super) fn written(&self) -> &str {
        &self.text[..self.text.len() - 1]
    }

    pub(super) fn record(&self, dialect: &Dialect) -> Record<'_> {
        Record::first_of(&self.text, dialect)
    }
}

pub(super) struct Tally {
    pub(super) first: Vec<Line>,
    pub(super) last: Vec<Line>,
    pub(super) subtotals: Vec<Line>,
    pub(super) rows: u64,
    /// Of every row but the subtotals.
    pub(super) sums: Sums,
    since_subtotal: Sums,
    filled_lines: usize,
}

fn count_filled(text: &str) -> usize {
    let is_filled = |line: &&str| line.bytes().any(|b| !b.is_ascii_whitespace() && b != 0x1A);
    text.split(['\n', '\r']).filter(is_filled).count()
}

impl Tally {
    pub(super) fn of(file: &TextFile, lines_before_rows: u64, shape: &Shape) -> Result<Tally> {
        let mut tally = Tally {
            first: Vec::new(),
            last: Vec::new(),
            subtotals: Vec::new(),
            rows: 0,
            sums: Sums::new(shape.width),
            since_subtotal: Sums::new(shape.width),
            filled_lines: 0,
        };
        let mut rows = Rows::default();
        for chunk in file.sequential(lines_before_rows, Some(Arc::new(shape.dialect.clone()))) {
            let chunk = chunk?;
            let mut at = chunk.start;
            while at < chunk.end {
                Context::check_cancelled()?;
                rows.advance(&chunk, &mut at, shape)?;
                tally.add(&chunk, &rows, at, shape)?;
            }
        }
        Ok(tally)
    }

    /// How many lines that are not blank there are from `line` to the end.
    pub(super) fn lines_from(&self, line: &Line) -> usize {
        self.filled_lines - line.filled_before
    }

    /// Takes in the batch that ends at `end`.
    fn add(&mut self, chunk: &Chunk, rows: &Rows, end: usize, shape: &Shape) -> Result<()> {
        let text = &chunk.text[rows.start..end];
        let mut records: Vec<_> =
            (0..rows.rows.len()).map(|at| (rows.span(at), Some(at))).collect();
        records.extend(rows.misshapen.iter().map(|(span, _)| (span.clone(), None)));
        sort_indirectly(&mut records, |one, other| one.0.start.cmp(&other.0.start));
        let (first_kept, mut counted) = (records.len().saturating_sub(LAST_RECORDS), 0);
        for (place, (span, row)) in records.into_iter().enumerate() {
            let cell = |column| Some(rows.cells(chunk, column, shape).get(rows.rows[row?]).0);
            let cells: Vec<_> = (0..shape.width).map_while(cell).collect();
            let numbers = Numbers::of(&cells);
            let is_subtotal = numbers.label.is_some() && self.since_subtotal.are_in(&numbers);
            if is_subtotal {
                self.since_subtotal = Sums::new(shape.width);
            } else {
                self.since_subtotal.add(&numbers);
                self.sums.add(&numbers);
            }
            self.rows += u64::from(row.is_some());
            let is_blank = row.is_some() && cells.iter().all(|cell| cell.trim().is_empty());
            let is_first = row.is_some() && self.first.len() < FIRST_ROWS;
            if is_blank || !(is_first || is_subtotal || place >= first_kept) {
                continue;
            }
            self.filled_lines += count_filled(&text[counted..span.start]);
            counted = span.start;
            let line = Line {
                number: chunk.line_at(rows.start + span.start)?,
                filled_before: self.filled_lines,
                text: format!("{}\n", &text[span]),
                is_row: row.is_some(),
                is_subtotal,
            };
            self.first.extend(is_first.then(|| line.clone()));
            self.subtotals.extend(is_subtotal.then(|| line.clone()));
            self.last.push(line);
        }
        self.filled_lines += count_filled(&text[counted..]);
        self.last.drain(..self.last.len().saturating_sub(LAST_RECORDS));
        Ok(())
    }
}
