//! Settles the shape of a file's table from its first records: its header, its width, and the
//! lines that are none of its rows.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use arrow_schema::DataType;

use super::audit::Audit;
use super::comments::{Comments, Verdict};
use super::dialect::Dialect;
use super::record::{Record, is_typed, is_value};
use super::rows::Shape;
use super::skipped::Skipped;
use super::sniff::Sample;
use super::titles::{self, Start};
use super::{footer, header};
use crate::formats::conform::Names;
use crate::formats::read::lines::{TextFile, last_lines_of};
use crate::formats::read::values::{Quoting, is_usual_null};
use crate::formats::total_label::is_total_label;
use crate::{Error, Result};

/// What a file's first lines show.
pub(in crate::formats::read) struct Table {
    pub(super) file: TextFile,
    pub(super) shape: Shape,
    /// `None` if the file has no header.
    pub(super) names: Option<Vec<String>>,
    /// That of the header, or else of the first row.
    #[cfg(feature = "excel")]
    pub(crate) first_line: u64,
    pub(super) lines_before_rows: u64,
    pub(super) is_all_quoted: bool,
    pub(crate) guesses: Vec<String>,
    pub(super) skipped: Vec<Skipped>,
    /// For a file whose end is seen only by reading it all.
    pub(super) pending_audit: Option<Arc<Audit>>,
}

/// Whether a file is named as Spark and we name a job's output, which has rows and nothing else.
pub(super) fn is_job_output(path: &Path) -> bool {
    let number = path.file_name().and_then(|name| name.to_str()?.strip_prefix("part-")?.get(..5));
    number.is_some_and(|number| number.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Whether a record has quotes that our writer would have left out.
fn has_needless_quotes(record: &Record) -> bool {
    record.raw.iter().any(|field| {
        let word = field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or("");
        let is_word = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric());
        is_word && !is_usual_null(word) && !is_total_label(word)
    })
}

/// A table's first records, by their part in it.
#[derive(Clone, Copy)]
struct Parts<'a> {
    titles: &'a [Record<'a>],
    header: Option<&'a Record<'a>>,
    /// A line of dashes under the header.
    rule: Option<&'a Record<'a>>,
    rows: &'a [Record<'a>],
}

impl Sample<'_> {
    pub(super) fn table(
        &self,
        file: TextFile,
        dialect: Dialect,
        records: &[Record],
    ) -> Result<Table> {
        let options = self.options;
        let is_job_output = is_job_output(&file.path);
        let parts = self.parts(records, is_job_output || dialect.quoting.backslashes)?;
        let Parts { titles, header, rule, rows } = parts;
        let first = &records[titles.len()];
        let has_row_names = header
            .is_some_and(|header| header::has_row_names(header, rows, &dialect, options.row_names));
        let width = self.width(&parts, usize::from(has_row_names));

        let guesses_comments =
            options.comment.is_none() && !is_job_output && !dialect.quoting.backslashes;
        let mut comments = guesses_comments.then(|| Comments::guess(titles, rows, width)).flatten();
        let is_data =
            |row: &&Record| comments.as_ref().is_none_or(|own| own.judge(row) != Verdict::Comment);
        let data: Vec<&Record> = rows.iter().filter(is_data).collect();
        // A writer that drops empty fields from the end shows in a last column that is never filled.
        let drops_empty_fields = data.iter().any(|row| row.cells.len() < width)
            && data.len() > 1
            && data.iter().all(|row| row.used_width() < width);
        let pad_short_rows = options.pad_short_rows.unwrap_or(drops_empty_fields);
        comments.iter_mut().for_each(|comments| comments.may_be_rows |= pad_short_rows);

        let is_tidy = comments.is_none() && self.is_tidy(&file, &dialect, &parts, width);
        let is_as_we_write =
            is_job_output || (is_tidy && !header.into_iter().chain(rows).any(has_needless_quotes));
        let keeps_nulls = match self.target {
            Some(target) => target.iter().all(|column| column.is_nullable()),
            // A program that quotes every text quotes the header too.
            None => is_as_we_write || (is_tidy && (width > 1 || has_needless_quotes(first))),
        };
        let keep_blank_rows =
            options.keep_blank_rows.unwrap_or(keeps_nulls || dialect.quoting.backslashes);

        let has_null_rows = options.keep_blank_rows.is_none()
            && self.target.is_none()
            && keeps_nulls
            && !is_job_output
            && rows.iter().chain(header).any(|row| row.precedes_blank);

        let Quoting { quote, escape, trim, backslashes } = dialect.quoting;
        let guesses = [
            (
                options.delimiter.is_none() && dialect.delimiter != ",",
                format!("delimiter {:?}", dialect.delimiter),
            ),
            (options.quote.is_none() && quote == Some(b'\''), "single quotes".into()),
            (
                options.escape.is_none() && escape.is_some() && !backslashes,
                "backslash escapes".into(),
            ),
            (options.trim.is_none() && trim, "spaces around fields".into()),
            (comments.is_some(), "comment lines".into()),
            (
                !titles.is_empty(),
                format!("table starts on line {}", self.line_at(first.span.start)),
            ),
            (options.header.is_none() && header.is_none(), "no header".into()),
            (options.row_names.is_none() && has_row_names, "row names in the first column".into()),
            (options.pad_short_rows.is_none() && pad_short_rows, "short rows end in nulls".into()),
            (has_null_rows, "blank rows are rows of nulls".into()),
        ];
        let guesses = guesses.into_iter().filter_map(|(applies, guess)| applies.then_some(guess));
        // Files that were joined end to end each bring their header.
        let is_header = |row: &Record| header.is_some_and(|header| header.written == row.written);
        let repeated = rows.iter().position(is_header).filter(|_| {
            !is_job_output && width > 1 && (0..width).any(|column| is_typed(rows, column))
        });
        let repeated = repeated.map_or(&[][..], |at| &rows[at..=at]);
        let skipped = [
            ("a title", titles),
            ("a repeated header", repeated),
            ("a rule", rule.map_or(&[], std::slice::from_ref)),
        ];
        let skipped = skipped.into_iter().filter_map(|(kind, lines)| {
            let first = lines.first()?;
            Some(Skipped::new(kind, lines.len(), self.line_at(first.span.start), first.written))
        });
        let row_name = has_row_names.then(String::new);
        let names = header.map(|header| {
            let names = header.cells.iter().map(|name| name.trim().to_owned());
            row_name.into_iter().chain(names).take(width).collect()
        });
        // PostgreSQL ends a dump with this line.
        let outsiders = backslashes
            .then_some("\\.")
            .into_iter()
            .chain(repeated.iter().map(|line| line.written));
        let outsiders = HashMap::from_iter(outsiders.map(|line| (line.to_owned(), None)));
        let mut table = Table {
            is_all_quoted: (rows.iter().flat_map(|row| &row.raw))
                .all(|field| quote.is_some() && field.bytes().next() == quote),
            guesses: file.guess().into_iter().chain(guesses).collect(),
            skipped: skipped.collect(),
            names,
            #[cfg(feature = "excel")]
            first_line: self.line_at(first.span.start),
            lines_before_rows: match (rule.or(header), titles) {
                (Some(above), _) => self.line_at(above.span.end),
                // Blank rows at the very top are rows like any other.
                (None, []) => self.lines_before,
                (None, _) => self.line_at(first.span.start) - 1,
            },
            shape: Shape {
                dialect,
                width,
                pad_short_rows,
                keep_blank_rows,
                guesses_blank_rows: options.keep_blank_rows.is_none(),
                comments,
                outsiders: Arc::new(outsiders),
                limits: options.limits,
                sheet: options.sheet.clone(),
            },
            file,
            pending_audit: None,
        };
        if !is_job_output || options.skip_totals == Some(true) {
            self.audit(&mut table, &data, is_as_we_write)?;
        }
        Ok(table)
    }

    /// `is_export` says that a program wrote the file, with no block of details and no rule.
    fn parts<'a>(&self, records: &'a [Record<'a>], is_export: bool) -> Result<Parts<'a>> {
        let options = self.options;
        let named = self.target.filter(|_| options.header != Some(false));
        let named =
            named.and_then(|target| header::naming(records, target)).map(|(start, _)| start);
        let start = match (options.skip_lines, named) {
            (Some(_), _) => 0,
            (None, Some(start)) => start,
            (None, None) => self.start(records, is_export)?,
        };
        let (titles, table) = records.split_at(start);
        let first = &table[0];
        let line = self.line_at(first.span.start);
        options.limits.check_columns(first.cells.len()).map_err(|error| error.at_line(line))?;
        if !options.header.unwrap_or_else(|| named.is_some() || !header::starts_with_data(table)) {
            return Ok(Parts { titles, header: None, rule: None, rows: table });
        }
        if first.is_flawed {
            let error = Error::data(
                "the header's quotes are malformed; if they are ordinary text, use `.quote(None)`",
            );
            return Err(error.at_line(line).with_value(first.written));
        }
        let rule = table.get(1).filter(|_| !is_export && footer::is_underlined(table));
        let rows = &table[1 + usize::from(rule.is_some())..];
        Ok(Parts { titles, header: Some(first), rule, rows })
    }

    /// Where a table starts whose columns' names are not known.
    fn start(&self, records: &[Record], is_export: bool) -> Result<usize> {
        if self.options.header == Some(false) {
            let start = titles::table_start(records);
            // Nothing but its shape can show that a line is no row.
            let width = records[start.at].cells.len();
            return Ok(records[..start.at]
                .iter()
                .take_while(|line| line.cells.len() != width)
                .count());
        }
        let find = if is_export { titles::table_start } else { titles::likely_start };
        let Start { at, is_doubtful } = find(records);
        if !is_doubtful {
            let is_sheet = self.options.sheet.is_some();
            return Ok(at + if is_sheet { titles::sheet_titles(&records[at..]) } else { 0 });
        }
        let line = self.line_at(records[at].span.start);
        let lone_column = match self.options.sheet {
            Some(_) => "a table",
            None => "a table of one column needs a `.delimiter(..)` that the file lacks, and one",
        };
        let message = format!(
            "ambiguous: this could be the header, or belong below an earlier one. `.skip_lines({})` \
             starts here, and `.skip_lines({})` at the top, where {lone_column} above another \
             needs `.skip_footer(..)`",
            line - 1,
            self.line_at(records[0].span.start) - 1,
        );
        Err(Error::data(message).at_line(line).with_value(records[at].written))
    }

    /// Separators at the end of every line make no column. `unnamed` columns precede the header's.
    fn width(&self, parts: &Parts, unnamed: usize) -> usize {
        let first = parts.header.or(parts.rows.first()).expect("a table has a record");
        let fields = first.cells.len() + unnamed;
        let used = parts.rows.iter().map(Record::used_width).fold(first.used_width(), usize::max);
        match (parts.header, self.target) {
            (None, Some(target)) if (used..=fields).contains(&target.len()) => target.len(),
            (None, None) if self.is_cut(parts.titles.len() + parts.rows.len()) => fields,
            // A sheet has no column that is not filled somewhere.
            _ if unnamed > 0 || self.options.sheet.is_some() => fields,
            _ => used.clamp(1, fields),
        }
    }

    /// Whether the file shows no sign of a spreadsheet or a hand. A blank row in such a file is a
    /// row of nulls, and not a gap that somebody left.
    fn is_tidy(&self, file: &TextFile, dialect: &Dialect, parts: &Parts, width: usize) -> bool {
        let records = || parts.header.into_iter().chain(parts.rows);
        let blank = dialect.delimiter.repeat(width - 1);
        let end =
            self.is_whole.then_some(self.text.len()).filter(|_| !self.is_cut(records().count()));
        let next_starts = records().skip(1).map(|record| record.span.start).chain(end);
        let is_tidy = |(record, next): (&Record, usize)| {
            let gap = &self.text[record.span.end..next];
            record.cells.len() == width && gap.lines().skip(1).all(|line| line == blank)
        };
        let ends_in_line_feed = |record: &Record| self.text[record.span.end..].starts_with('\n');
        // A table of one column has no other way to show a null, whoever wrote it.
        (width == 1 || (file.is_plain_utf8() && records().all(ends_in_line_feed)))
            && parts.titles.is_empty()
            && parts.rule.is_none()
            && records().zip(next_starts).all(is_tidy)
    }

    fn audit(&self, table: &mut Table, rows: &[&Record], is_as_we_write: bool) -> Result<()> {
        let Some(first) = rows.first() else { return Ok(()) };
        let field = self.target.and_then(|target| match &table.names {
            Some(names) => {
                let first = Names::new(&names[..1]);
                target.iter().find(|column| first.find(column.field.name()) == Ok(Some(0)))
            }
            None => target.first(),
        });
        let audit = Audit {
            file: table.file.clone(),
            shape: table.shape.clone(),
            lines_before_rows: table.lines_before_rows,
            options: self.options.clone(),
            is_as_we_write,
            first_is_filled: rows.iter().rev().skip(1).all(|row| !row.cell(0).is_empty()),
            first_has_values: field.is_none_or(|field| field.data_type() != &DataType::Utf8View)
                && rows.iter().take(3).any(|row| is_value(row.cell(0))),
            first_is_nullable: field.is_none_or(|field| field.is_nullable()),
        };
        let end = match self.is_whole {
            true => Some(last_lines_of(&self.text[first.span.start..]).to_owned()),
            false => table.file.last_lines()?,
        };
        audit.apply(table, rows, end.as_deref())
    }
}
