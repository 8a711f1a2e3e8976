//! Sorts the lines of a batch into rows, lines to pass over, and lines of the wrong shape.

use std::ops::Range;

use super::dialect::Dialect;
use super::index::{Flaw, Index, Line, gap};
use crate::formats::read::Limits;
use crate::formats::read::lines::Chunk;
use crate::formats::read::values::Cells;
use crate::{Error, Result};

/// What the rows of one file look like.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    pub(super) dialect: Dialect,
    pub(super) width: usize,
    pub(super) pad_short_rows: bool,
    pub(super) keep_blank_rows: bool,
    pub(super) limits: Limits,
}

/// The rows of one batch. Its buffers serve again for the next.
#[derive(Default)]
pub(super) struct Rows {
    index: Index,
    /// Where the batch starts in its chunk. Every other place is counted from there.
    pub(super) start: usize,
    /// For each row, the entry of the index before its first field.
    pub(super) rows: Vec<u32>,
    /// The lines that are not rows of the table.
    pub(super) misshapen: Vec<(Range<usize>, Error)>,
}

/// Padding makes entries that no text stands behind, so a batch ends when it has made this many.
const MOST_PADDED_ENTRIES: usize = 1 << 22;

impl Rows {
    /// Takes the batch that starts at `at`, and moves `at` past it.
    pub(super) fn advance(&mut self, chunk: &Chunk, at: &mut usize, shape: &Shape) -> Result<()> {
        let text = &chunk.text[*at..];
        self.start = *at;
        *at += self.index.build(text.as_bytes(), chunk.end - *at, &shape.dialect);
        self.rows.clear();
        self.misshapen.clear();
        let used = self.index.lines.last().map_or(0, |&last| last as usize + 1);
        let mut padded = Vec::new();
        let separators = (shape.width - 1) * shape.dialect.delimiter.len();
        let is_simple = self.index.flaws.is_empty() && shape.dialect.comment.is_none();
        for number in 0..self.index.lines.len() {
            let line = self.index.line(number);
            let len = line.span.len();
            if len > shape.limits.field_bytes {
                return Err(chunk.locate(shape.limits.too_long(), self.start + line.span.start));
            }
            if line.fields == shape.width
                && len > separators
                && is_simple
                && text.as_bytes()[line.span.start] > b' '
            {
                self.rows.push(line.before);
            } else if len == 0 {
                // This is how a table of one column has a null.
                let is_half_of_crlf =
                    || chunk.text[..=self.start + line.span.end].ends_with("\r\n");
                if shape.width == 1 && shape.keep_blank_rows && !is_half_of_crlf() {
                    self.rows.push(line.before);
                }
            } else {
                match self.judge(number, &line, text, shape) {
                    Ok(false) => {}
                    Ok(true) if line.fields >= shape.width => self.rows.push(line.before),
                    Ok(true) => {
                        self.rows.push((used + padded.len()) as u32);
                        padded.extend(&self.index.ends[line.before as usize..][..=line.fields]);
                        padded.extend(std::iter::repeat_n(
                            line.span.end as u32,
                            shape.width - line.fields,
                        ));
                        if padded.len() > MOST_PADDED_ENTRIES {
                            *at = self.start + line.span.end + 1;
                            break;
                        }
                    }
                    Err(error) => self.misshapen.push((line.span, error)),
                }
            }
        }
        if !padded.is_empty() {
            self.index.ends.splice(used.., padded);
        }
        Ok(())
    }

    /// Whether an irregular line is a row.
    #[cold]
    fn judge(&self, number: usize, line: &Line, text: &str, shape: &Shape) -> Result<bool> {
        let written = &text[line.span.clone()];
        if shape.dialect.comment.is_some_and(|comment| written.as_bytes()[0] == comment) {
            return Ok(false);
        }
        let refuse = |message: &str| Err(Error::data(message).with_value(written));
        let flaws = &self.index.flaws;
        match flaws.binary_search_by_key(&number, |flaw| flaw.0).map(|at| flaws[at].1) {
            Ok(Flaw::NeverClosed) => {
                return refuse(
                    "a quote is never closed; if quotes are ordinary text here, use `.quote(None)`",
                );
            }
            Ok(Flaw::TextAfterQuote) => {
                return refuse(
                    "text follows a closing quote; check `.delimiter(..)`, or name what escapes quotes, \
                     as in `.escape('\\\\')`, or make them ordinary text with `.quote(None)`",
                );
            }
            Err(_) => {}
        }
        let fields = || self.index.raw_fields(line, text, &shape.dialect);
        // DOS programs end a file with Ctrl-Z.
        if fields().all(|field| field.trim().is_empty()) || written == "\x1a" {
            return Ok(shape.keep_blank_rows && line.fields >= shape.width.max(2));
        }
        let (found, width) = (line.fields, shape.width);
        if found < width && !shape.pad_short_rows {
            return refuse(&format!(
                "this row has {found} of the table's {width} fields; `.pad_short_rows(true)` makes \
                 the rest null, and `.skip_malformed(..)` skips it"
            ));
        }
        if !fields()
            .skip(width)
            .all(|field| shape.dialect.quoting.unwrap(field).0.trim().is_empty())
        {
            return refuse(&format!(
                "this row has {found} fields, but the table has {width}; check the quotes and \
                 `.delimiter(..)`, or skip it with `.skip_malformed(..)`"
            ));
        }
        Ok(true)
    }

    pub(super) fn cells<'a>(&'a self, chunk: &'a Chunk, column: usize, shape: &Shape) -> Cells<'a> {
        Cells {
            text: &chunk.text[self.start..],
            ends: self.index.ends.get(column..).unwrap_or_default(),
            rows: &self.rows,
            gap: gap(column, &shape.dialect),
            quoting: shape.dialect.quoting,
        }
    }

    /// Where the row at `position` of [`rows`](Self::rows) is.
    pub(super) fn span(&self, position: usize) -> Range<usize> {
        let Index { ends, lines, .. } = &self.index;
        let start = ends[self.rows[position] as usize].wrapping_add(1);
        let line = lines.partition_point(|&last| ends[last as usize] < start);
        self.index.line(line).span
    }
}
