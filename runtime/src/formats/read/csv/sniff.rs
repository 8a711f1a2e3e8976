//! Takes a sample of a file's first lines, and works out its dialect.

use std::path::Path;

use super::Options;
use super::dialect::Dialect;
use super::index::{Flaw, Index};
use super::record::Record;
use super::table::{Table, is_job_output};
use super::{header, titles};
use crate::data::{BATCH_ROWS, Schema};
use crate::formats::read::lines::{TextFile, count_lines, line_end};
use crate::formats::read::values::Quoting;
use crate::{Error, Result};

pub(super) const SAMPLE_BYTES: usize = 64 * 1024;
const SAMPLE_RECORDS: usize = 128;
/// From least to most likely, when two fit equally well. `\x01` is Hive's.
const DELIMITERS: [&str; 5] = ["|", ",", ";", "\t", "\x01"];

/// Gives `None` for a file with no record.
pub(super) fn sniff(
    path: &Path,
    options: &Options,
    target: Option<&Schema>,
) -> Result<Option<Table>> {
    let file = TextFile::open(path, options.encoding.as_deref(), options.limits)?;
    sniff_text(file, options, target)
}

pub(super) fn sniff_text(
    file: TextFile,
    options: &Options,
    target: Option<&Schema>,
) -> Result<Option<Table>> {
    let file = file.without_last_lines(options.skip_footer.unwrap_or(0))?;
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
        let lines_before = count_lines(&text.as_bytes()[..start]);
        let sample = Sample { text: &text[start..], lines_before, is_whole, options, target };
        let dialect = sample.dialect(declared.map(|(delimiter, _)| delimiter))?;
        let records = sample.records(&dialect);
        if records.len() > 1 || is_whole {
            if !is_job_output(&file.path) {
                sample.refuse_dump(&dialect, &records)?;
            }
            return (!records.is_empty())
                .then(|| sample.table(file, dialect, &records))
                .transpose();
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

pub(super) struct Sample<'a> {
    pub(super) text: &'a str,
    pub(super) lines_before: u64,
    pub(super) is_whole: bool,
    pub(super) options: &'a Options,
    pub(super) target: Option<&'a Schema>,
}

impl<'a> Sample<'a> {
    /// The line of the file that a place in the text is on.
    pub(super) fn line_at(&self, at: usize) -> u64 {
        self.lines_before + count_lines(&self.text.as_bytes()[..at]) + 1
    }

    /// Whether the file may have more than the `records` that were found.
    pub(super) fn is_cut(&self, records: usize) -> bool {
        !self.is_whole || records >= SAMPLE_RECORDS
    }

    /// The first records that are not blank.
    pub(super) fn records(&self, dialect: &Dialect) -> Vec<Record<'a>> {
        self.first_records(dialect, SAMPLE_RECORDS)
    }

    fn first_records(&self, dialect: &Dialect, most: usize) -> Vec<Record<'a>> {
        let mut records: Vec<Record> = Vec::new();
        let (mut index, mut start) = (Index::default(), 0);
        while start < self.text.len() {
            let (text, base) = (&self.text[start..], start);
            index.build_slowly(text.as_bytes(), dialect, most + 1);
            for number in 0..index.lines.len() {
                let line = index.line(number);
                start = base + line.span.end + 1;
                if records.len() == most
                    || (index.flaw(number) == Some(Flaw::NeverClosed) && !self.is_whole)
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
                let most_fields = self.options.limits.columns.saturating_add(1);
                let record =
                    Record { span, ..Record::indexed(&index, number, text, dialect, most_fields) };
                let is_blank = record.raw.iter().all(|field| field.trim().is_empty());
                if is_blank && record.raw.len() == line.fields {
                    records.last_mut().into_iter().for_each(|last| last.precedes_blank = true);
                    continue;
                }
                records.push(record);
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
        let quoting =
            Quoting { quote, escape, trim: options.trim.unwrap_or(false), backslashes: false };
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
        let present = DELIMITERS.into_iter().filter(|it| *it == "," || self.text.contains(it));
        let mut candidates: Vec<Dialect> = present.map(with).collect();
        // Weighing them takes longer than reading a small file.
        if let Some(named) = candidates.iter().rfind(|dialect| self.starts_with_target(dialect)) {
            return Ok(self.refined(named.clone()));
        }
        candidates = candidates.into_iter().map(|dialect| self.refined(dialect)).collect();
        if candidates.len() > 1 {
            candidates.sort_by_cached_key(|dialect| self.fit(dialect));
        }
        Ok(candidates.pop().expect("the comma is always a candidate"))
    }

    /// Whether the first record names every column that is asked for, of several.
    fn starts_with_target(&self, dialect: &Dialect) -> bool {
        self.target.filter(|target| target.len() > 1).is_some_and(|target| {
            let names_all = |first: &Record| {
                first.cells.len() >= target.len()
                    && header::names_matched(first, target) == target.len()
            };
            self.first_records(dialect, 1).first().is_some_and(names_all)
        })
    }

    /// How well a dialect explains the sample. Greater is better.
    fn fit(&self, dialect: &Dialect) -> (usize, usize, bool) {
        let records = self.records(dialect);
        let named = self.target.and_then(|target| header::naming(&records, target));
        let start = named.map_or_else(|| titles::likely_start(&records).at, |(start, _)| start);
        let Some(first) = records.get(start) else { return (0, 0, false) };
        let rows = &records[start + 1..];
        let has_row_names = header::has_row_names(first, rows, dialect, self.options.row_names);
        let width = first.cells.len() + usize::from(has_row_names);
        let points = |record: &Record| match record.cells.len() {
            _ if record.is_flawed || record.used_width() > width => 0,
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
        let is_dump = options.backslash_escapes == Some(true);
        if is_dump {
            let given = dialect.quoting.quote.filter(|_| options.quote.is_some());
            dialect = dialect.with_backslashes(given);
        }
        let spaced = |record: &Record| {
            let pairs = record.raw.windows(2);
            pairs.into_iter().all(|pair| {
                pair[0].ends_with(' ')
                    || pair[1].starts_with(' ')
                    || pair[1].is_empty()
                    || pair[1].starts_with('"')
            })
        };
        if options.trim.is_none() && !is_dump && self.text.contains(' ') {
            let mut trimmed = dialect.clone();
            trimmed.quoting.trim = true;
            // There is no answer until some record has several fields.
            let all_spaced = |most: usize| {
                let records = self.first_records(&trimmed, most);
                let mut several = records.iter().filter(|it| it.used_width() > 1).peekable();
                let first = several.peek()?;
                Some(
                    (first.raw[0].ends_with(' ') || first.raw[1].starts_with(' '))
                        && several.all(spaced),
                )
            };
            if all_spaced(1) != Some(false) && all_spaced(SAMPLE_RECORDS) == Some(true) {
                dialect = trimmed;
            }
        }
        let quote = if is_dump { '"' } else { '\'' };
        if options.quote.is_none()
            && self.text.contains(quote)
            && (is_dump || !self.text.contains('"'))
        {
            let is_wrapped = |field: &str| {
                field.len() > 1
                    && field.starts_with(quote)
                    && field.ends_with(quote)
                    && (is_dump || !field.contains('\n'))
            };
            let mut other = dialect.clone();
            other.quoting.quote = Some(quote as u8);
            let quoted = self.records(&other);
            let wrapped =
                |record: &&Record| record.raw.iter().any(|field| is_wrapped(field.trim()));
            if 2 * quoted.iter().filter(wrapped).count() >= quoted.len().max(2)
                && quoted.iter().all(|record| !record.is_flawed)
            {
                dialect = other;
            }
        }
        if options.escape.is_none() && !is_dump && self.text.contains("\\\"") {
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
}
