//! Sorts the lines of a batch into rows, lines to pass over, and lines of the wrong shape.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::comments::{Comments, Verdict};
use super::dialect::Dialect;
use super::index::{Flaw, Index, Line, gap};
use super::record::Record;
use super::sheet::Sheet;
use super::skipped::Skipped;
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
    /// Whether the user left that open.
    pub(super) guesses_blank_rows: bool,
    pub(super) comments: Option<Comments>,
    /// Lines that are known to be no rows, each with the reason if it is refused and not skipped.
    pub(super) outsiders: Arc<HashMap<String, Option<String>>>,
    pub(super) limits: Limits,
    pub(super) sheet: Option<Arc<dyn Sheet>>,
}

impl Shape {
    pub(super) fn is_comment(&self, line: &Record) -> bool {
        line.written.bytes().next() == self.dialect.comment
            || self.comments.as_ref().is_some_and(|own| own.judge(line) == Verdict::Comment)
    }

    fn blank_row(&self) -> Kind {
        match (self.keep_blank_rows, self.guesses_blank_rows) {
            (true, _) => Kind::Row,
            (false, true) => Kind::Skipped(BLANK),
            (false, false) => Kind::Ignored,
        }
    }
}

pub(super) const BLANK: &str = "a blank row";
pub(super) const COMMENT: &str = "a comment";

/// What an irregular line is.
enum Kind {
    Row,
    Ignored,
    /// A guess skips it, as this kind of line.
    Skipped(&'static str),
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
    /// The lines that a guess passed over, with what it took them for.
    skipped: Vec<(Range<usize>, &'static str)>,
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
        self.skipped.clear();
        let used = self.index.lines.last().map_or(0, |&last| last as usize + 1);
        let mut padded = Vec::new();
        let separators = (shape.width - 1) * shape.dialect.delimiter.len();
        let is_simple = self.index.flaws.is_empty() && shape.dialect.comment.is_none();
        let is_unmarked = shape.comments.is_none() && shape.outsiders.is_empty();
        let is_marked = |line: &str| {
            let mark = shape.comments.as_ref().map(|comments| comments.mark);
            line.bytes().next() == mark || shape.outsiders.contains_key(line)
        };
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
                && (is_unmarked || !is_marked(&text[line.span.clone()]))
            {
                self.rows.push(line.before);
            } else if len == 0 {
                // This is how a table of one column has a null.
                let is_half_of_crlf =
                    || chunk.text[..=self.start + line.span.end].ends_with("\r\n");
                if shape.width == 1 && !is_half_of_crlf() {
                    match shape.blank_row() {
                        Kind::Row => self.rows.push(line.before),
                        Kind::Skipped(kind) => self.skipped.push((line.span, kind)),
                        Kind::Ignored => {}
                    }
                }
            } else {
                match self.judge(number, &line, text, shape) {
                    Ok(Kind::Ignored) => {}
                    Ok(Kind::Skipped(kind)) => self.skipped.push((line.span, kind)),
                    Ok(Kind::Row) if line.fields >= shape.width => self.rows.push(line.before),
                    Ok(Kind::Row) => {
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

    #[cold]
    fn judge(&self, number: usize, line: &Line, text: &str, shape: &Shape) -> Result<Kind> {
        let written = &text[line.span.clone()];
        if shape.dialect.comment.is_some_and(|comment| written.as_bytes()[0] == comment) {
            return Ok(Kind::Ignored);
        }
        let refuse = |message: &str| Err(Error::data(message).with_value(written));
        if let Some(why) = shape.outsiders.get(written) {
            return why.as_deref().map_or(Ok(Kind::Ignored), refuse);
        }
        if let Some(comments) =
            shape.comments.as_ref().filter(|own| written.as_bytes()[0] == own.mark)
        {
            let mark = char::from(comments.mark);
            match comments.judge(&Record::indexed(
                &self.index,
                number,
                text,
                &shape.dialect,
                usize::MAX,
            )) {
                Verdict::Comment => return Ok(Kind::Skipped(COMMENT)),
                Verdict::Either => {
                    return refuse(&format!(
                        "ambiguous: this could be a row or a comment; say which with \
                         `.comment(None)` or `.comment('{mark}')`"
                    ));
                }
                Verdict::Row => {}
            }
        }
        match self.index.flaw(number) {
            Some(Flaw::NeverClosed) => {
                return refuse(
                    "a quote is never closed; if quotes are ordinary text here, use `.quote(None)`",
                );
            }
            Some(Flaw::TextAfterQuote) => {
                return refuse(
                    "text follows a closing quote; check `.delimiter(..)`, or name what escapes quotes, \
                     as in `.escape('\\\\')`, or make them ordinary text with `.quote(None)`",
                );
            }
            None => {}
        }
        let fields = || self.index.raw_fields(line, text, &shape.dialect);
        // DOS programs end a file with Ctrl-Z.
        if fields().all(|field| field.trim().is_empty()) || written == "\x1a" {
            return Ok(if line.fields >= shape.width.max(2) {
                shape.blank_row()
            } else {
                Kind::Ignored
            });
        }
        let (found, width) = (line.fields, shape.width);
        if found < width && !shape.pad_short_rows {
            return refuse(&format!(
                "this row has {found} of the table's {width} fields; `.pad_short_rows(true)` makes \
                 the rest null, `.skip_malformed(..)` skips it, and `.skip_footer(..)` the last lines"
            ));
        }
        if !fields()
            .skip(width)
            .all(|field| shape.dialect.quoting.unwrap(field).0.trim().is_empty())
        {
            return refuse(&format!(
                "this row has {found} fields, but the table has {width}; check the quotes and \
                 `.delimiter(..)`, or skip it with `.skip_malformed(..)`{}",
                if found == width + 1 {
                    "; if that is no comma in a value, but R's name of the row, use `.row_names(true)`"
                } else {
                    ""
                }
            ));
        }
        Ok(Kind::Row)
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

    /// What a guess skipped of this `kind`.
    pub(super) fn skipped_as(&self, kind: &'static str, chunk: &Chunk) -> Result<Option<Skipped>> {
        let mut lines = self.skipped.iter().filter(|(_, own)| *own == kind);
        let Some((first, _)) = lines.next() else { return Ok(None) };
        let (line, text) = (chunk.line_at(self.start + first.start)?, &chunk.text[self.start..]);
        Ok(Some(Skipped::new(kind, 1 + lines.count(), line, &text[first.clone()])))
    }

    /// Where the row at `position` of [`rows`](Self::rows) is.
    pub(super) fn span(&self, position: usize) -> Range<usize> {
        let Index { ends, lines, .. } = &self.index;
        let start = ends[self.rows[position] as usize].wrapping_add(1);
        let line = lines.partition_point(|&last| ends[last as usize] < start);
        self.index.line(line).span
    }
}
