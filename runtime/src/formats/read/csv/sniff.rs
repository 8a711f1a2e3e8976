//! Works out a file's dialect and the place of its header from its first lines.

use std::path::Path;

use super::Options;
use super::dialect::Dialect;
use super::header::{self, Record};
use super::index::{Flaw, Index};
use super::rows::Shape;
use crate::data::{BATCH_ROWS, Schema};
use crate::formats::read::lines::{TextFile, count_lines, line_end};
use crate::formats::read::values::Quoting;
use crate::{Error, Result};

pub(super) const SAMPLE_BYTES: usize = 64 * 1024;
const SAMPLE_RECORDS: usize = 128;
/// From least to most likely, when two fit equally well. `\x01` is Hive's.
const DELIMITERS: [&str; 5] = ["|", ",", ";", "\t", "\x01"];

/// What a file's first lines show.
pub(super) struct Table {
    pub(super) file: TextFile,
    pub(super) shape: Shape,
    /// `None` if the file has no header.
    pub(super) names: Option<Vec<String>>,
    pub(super) lines_before_rows: u64,
    pub(super) is_all_quoted: bool,
    pub(super) guesses: Vec<String>,
}

/// Gives `None` for a file with no record.
pub(super) fn sniff(
    path: &Path,
    options: &Options,
    target: Option<&Schema>,
) -> Result<Option<Table>> {
    let file = TextFile::open(path, options.encoding.as_deref(), options.limits)?;
    let mut bytes = SAMPLE_BYTES;
    loop {
        let (head, is_whole) = file.head(bytes)?;
        let text = &head.text[..head.end];
        let mut start = 0;
        for _ in 0..options.skip_lines.unwrap_or(0).min(text.len() as u64) {
            start = line_end(text.as_bytes(), start).map_or(text.len(), |(_, next)| next);
        }
        let declared = declared_delimiter(&text[start..]);
        start += declared.map_or(0, |(_, len)| len);
        let sample = Sample { text: &text[start..], is_whole, options, target };
        let dialect = sample.dialect(declared.map(|(delimiter, _)| delimiter))?;
        let records = sample.records(&dialect);
        if records.len() > 1 || is_whole {
            let table = (!records.is_empty()).then(|| sample.table(file, dialect, &records));
            let lines = count_lines(&text.as_bytes()[..start]);
            let table = table.transpose().map_err(|error| match error.line() {
                Some(line) => error.at_line(lines + line),
                None => error,
            })?;
            return Ok(table.map(|table| Table {
                lines_before_rows: lines + table.lines_before_rows,
                ..table
            }));
        }
        if bytes > options.limits.field_bytes {
            return Err(options.limits.too_long().at_line(1));
        }
        bytes = 4 * bytes.max(text.len() / 2);
    }
}

/// The delimiter that Excel's first line `sep=;` declares, and the length of that line.
fn declared_delimiter(text: &str) -> Option<(&str, usize)> {
    let (end, next) = line_end(text.as_bytes(), 0)?;
    let (key, rest) = text[..end].trim_start_matches('"').split_at_checked(4)?;
    let delimiter = &rest[..rest.chars().next()?.len_utf8()];
    let is_alone = rest.trim_start_matches(delimiter).trim_matches(['"', ',', ' ']).is_empty();
    let is_declaration = key.eq_ignore_ascii_case("sep=") && is_alone && delimiter != "\"";
    is_declaration.then_some((delimiter, next))
}

fn symbol(option: &str, symbol: char) -> Result<u8> {
    match symbol.is_ascii_graphic() {
        true => Ok(symbol as u8),
        false => {
            Err(Error::invalid_argument(format!("`{option}` must be a visible ASCII character")))
        }
    }
}

struct Sample<'a> {
    text: &'a str,
    is_whole: bool,
    options: &'a Options,
    target: Option<&'a Schema>,
}

impl<'a> Sample<'a> {
    fn records(&self, dialect: &Dialect) -> Vec<Record<'a>> {
        let mut records: Vec<Record> = Vec::new();
        let (mut index, mut start) = (Index::default(), 0);
        while start < self.text.len() {
            let (text, base) = (&self.text[start..], start);
            index.build_slowly(text.as_bytes(), dialect, SAMPLE_RECORDS + 1);
            for number in 0..index.lines.len() {
                let line = index.line(number);
                start = base + line.span.end + 1;
                let flaw = index.flaws.iter().find(|flaw| flaw.0 == number).map(|flaw| flaw.1);
                if records.len() == SAMPLE_RECORDS
                    || (flaw == Some(Flaw::NeverClosed) && !self.is_whole)
                {
                    return records;
                }
                let span = base + line.span.start..base + line.span.end;
                let is_half_of_crlf = span.is_empty() && self.text[..start].ends_with("\r\n");
                if is_half_of_crlf
                    || self.text.as_bytes().get(span.start).copied() == dialect.comment
                {
                    continue;
                }
                // One more than the limit is enough to refuse a table.
                let fields = index.raw_fields(&line, text, dialect);
                let raw: Vec<&str> =
                    fields.take(self.options.limits.columns.saturating_add(1)).collect();
                if raw.iter().all(|field| field.trim().is_empty()) && raw.len() == line.fields {
                    records.last_mut().into_iter().for_each(|last| last.precedes_blank = true);
                    continue;
                }
                let cells = raw.iter().map(|field| dialect.quoting.unwrap(field).0).collect();
                records.push(Record {
                    raw,
                    cells,
                    span,
                    is_flawed: flaw.is_some(),
                    precedes_blank: false,
                });
            }
        }
        records
    }

    fn dialect(&self, declared: Option<&str>) -> Result<Dialect> {
        let options = self.options;
        let quote =
            options.quote.unwrap_or(Some('"')).map(|quote| symbol("quote", quote)).transpose()?;
        let escape = options.escape.map(|escape| symbol("escape", escape)).transpose()?;
        let escape = escape.filter(|&escape| Some(escape) != quote);
        let quoting = Quoting { quote, escape, trim: options.trim.unwrap_or(false) };
        let comment =
            options.comment.flatten().map(|comment| symbol("comment", comment)).transpose()?;
        let with = |delimiter: &str| Dialect { delimiter: delimiter.into(), quoting, comment };
        if let Some(given) = options.delimiter.as_deref().or(declared) {
            if given.is_empty()
                || given.bytes().any(|byte| b"\r\n".contains(&byte) || Some(byte) == quote)
            {
                let message = "a delimiter cannot be empty, or hold a line end or the quote";
                return Err(Error::invalid_argument(message).with_value(given));
            }
            return Ok(self.refined(with(given)));
        }
        let mut candidates: Vec<Dialect> = (DELIMITERS.into_iter())
            .filter(|delimiter| *delimiter == "," || self.text.contains(delimiter))
            .map(|delimiter| self.refined(with(delimiter)))
            .collect();
        if candidates.len() > 1 {
            candidates.sort_by_cached_key(|dialect| self.fit(dialect));
        }
        Ok(candidates.pop().expect("the comma is always a candidate"))
    }

    /// How well a dialect explains the sample. Greater is better.
    fn fit(&self, dialect: &Dialect) -> (usize, usize, bool) {
        let records = self.records(dialect);
        let named = self.target.and_then(|target| header::naming(&records, target));
        let start = named.map_or_else(|| header::table_start(&records), |(start, _)| start);
        let Some(first) = records.get(start) else { return (0, 0, false) };
        let points = |record: &Record| match record.cells.len() {
            _ if record.is_flawed || record.used_width() > first.cells.len() => 0,
            fields if fields >= first.used_width() => 1000,
            // Some writers drop the empty fields at the end of a row.
            2.. => 900,
            _ => 0,
        };
        let total: usize = records[start..].iter().map(points).sum();
        let share = if first.cells.len() > 1 { total / records.len() } else { 0 };
        // Where nothing splits the first record, there is one column, and no reason to leave commas.
        (named.map_or(0, |(_, matched)| matched), share, share == 0 && dialect.delimiter == ",")
    }

    /// Adds the quoting that the sample shows.
    fn refined(&self, mut dialect: Dialect) -> Dialect {
        let options = self.options;
        let mut records = self.records(&dialect);
        let mut adopt = |is_better: &dyn Fn(&[Record], &[Record]) -> bool,
                         change: &dyn Fn(&mut Quoting)| {
            let mut other = dialect.clone();
            change(&mut other.quoting);
            let others = self.records(&other);
            if is_better(&records, &others) {
                (dialect, records) = (other, others);
            }
        };
        let spaced = |record: &Record| {
            let pairs = record.raw.windows(2);
            pairs.into_iter().all(|pair| {
                pair[0].ends_with(' ')
                    || pair[1].starts_with(' ')
                    || pair[1].is_empty()
                    || pair[1].starts_with('"')
            })
        };
        if options.trim.is_none() && self.text.contains(' ') {
            let all_spaced = |_: &[Record], trimmed: &[Record]| {
                let mut several =
                    trimmed.iter().filter(|record| record.used_width() > 1).peekable();
                several.peek().is_some_and(|first| {
                    first.raw[0].ends_with(' ') || first.raw[1].starts_with(' ')
                }) && several.all(spaced)
            };
            adopt(&all_spaced, &|quoting| quoting.trim = true);
        }
        if options.quote.is_none() && self.text.contains('\'') && !self.text.contains('"') {
            let is_wrapped =
                |field: &str| field.len() > 1 && field.starts_with('\'') && field.ends_with('\'');
            let wraps = |_: &[Record], quoted: &[Record]| {
                let wrapped =
                    |record: &&Record| record.raw.iter().any(|field| is_wrapped(field.trim()));
                2 * quoted.iter().filter(wrapped).count() >= quoted.len().max(2)
                    && quoted.iter().all(|record| !record.is_flawed)
            };
            adopt(&wraps, &|quoting| quoting.quote = Some(b'\''));
        }
        if options.escape.is_none() && self.text.contains("\\\"") {
            let flaws = |quoting| {
                let (mut index, dialect) =
                    (Index::default(), Dialect { quoting, ..dialect.clone() });
                index.build_slowly(self.text.as_bytes(), &dialect, BATCH_ROWS);
                index
                    .flaws
                    .iter()
                    .filter(|flaw| self.is_whole || flaw.1 != Flaw::NeverClosed)
                    .count()
            };
            let escaped = Quoting { escape: Some(b'\\'), ..dialect.quoting };
            if flaws(escaped) < flaws(dialect.quoting) {
                dialect.quoting = escaped;
            }
        }
        dialect
    }

    fn table(&self, file: TextFile, mut dialect: Dialect, records: &[Record]) -> Result<Table> {
        let options = self.options;
        let named = self.target.filter(|_| options.header != Some(false));
        let named =
            named.and_then(|target| header::naming(records, target)).map(|(start, _)| start);
        let start = match (options.skip_lines, named) {
            (Some(_), _) => 0,
            (None, Some(start)) => start,
            (None, None) => header::table_start(records),
        };
        let has_header = options
            .header
            .unwrap_or_else(|| named.is_some() || !header::starts_with_data(&records[start..]));
        let (first, rows) = (&records[start], &records[start + usize::from(has_header)..]);
        let lines_before = |at: usize| count_lines(&self.text.as_bytes()[..at]);
        let title_lines = lines_before(first.span.start);
        options
            .limits
            .check_columns(first.cells.len())
            .map_err(|error| error.at_line(title_lines + 1))?;
        if has_header && first.is_flawed {
            let error = Error::data(
                "the header's quotes are malformed; if they are ordinary text, use `.quote(None)`",
            );
            return Err(error.at_line(title_lines + 1).with_value(&self.text[first.span.clone()]));
        }
        // Separators at the end of every line make no column.
        let used = rows.iter().map(Record::used_width).fold(first.used_width(), usize::max);
        let width = match (has_header, self.target) {
            (false, Some(target)) if (used..=first.cells.len()).contains(&target.len()) => {
                target.len()
            }
            (false, None) if !self.is_whole || rows.len() >= SAMPLE_RECORDS - start => {
                first.cells.len()
            }
            _ => used.clamp(1, first.cells.len()),
        };
        let is_short = |row: &Record| row.cells.len() < width;
        if options.comment.is_none() {
            dialect.comment = header::comment_mark(&records[..start], rows, width);
        }
        let is_comment =
            |row: &Record| dialect.comment.is_some_and(|mark| row.starts_with(&[mark.into()]));
        let data = || rows.iter().filter(|row| !is_comment(row));
        // A writer that drops empty fields from the end shows in a last column that is never filled.
        let drops_empty_fields = data().any(is_short)
            && data().count() > 1
            && data().all(|row| row.used_width() < width);
        let pad_short_rows = options.pad_short_rows.unwrap_or(drops_empty_fields);
        let all_nullable =
            self.target.is_some_and(|target| target.iter().all(|column| column.is_nullable()));
        let keep_blank_rows = options.keep_blank_rows.unwrap_or(all_nullable);

        let Quoting { quote, escape, trim } = dialect.quoting;
        let guesses = [
            (
                options.delimiter.is_none() && dialect.delimiter != ",",
                format!("delimiter {:?}", dialect.delimiter),
            ),
            (options.quote.is_none() && quote != Some(b'"'), "single quotes".into()),
            (options.escape.is_none() && escape.is_some(), "backslash escapes".into()),
            (options.trim.is_none() && trim, "spaces around fields".into()),
            (options.comment.is_none() && dialect.comment.is_some(), "comment lines".into()),
            (start > 0, format!("table starts on line {}", title_lines + 1)),
            (options.header.is_none() && !has_header, "no header".into()),
            (options.pad_short_rows.is_none() && pad_short_rows, "short rows end in nulls".into()),
        ];
        let guesses = guesses.into_iter().filter_map(|(applies, guess)| applies.then_some(guess));
        Ok(Table {
            is_all_quoted: rows
                .iter()
                .flat_map(|row| &row.raw)
                .all(|field| field.bytes().next() == quote),
            guesses: file.guess().into_iter().chain(guesses).collect(),
            names: has_header
                .then(|| first.cells[..width].iter().map(|name| name.trim().into()).collect()),
            lines_before_rows: match (has_header, start) {
                (true, _) => lines_before(first.span.end) + 1,
                // Blank rows at the very top are rows like any other.
                (false, 0) => 0,
                (false, _) => title_lines,
            },
            shape: Shape {
                dialect,
                width,
                pad_short_rows,
                keep_blank_rows,
                limits: options.limits,
            },
            file,
        })
    }
}
