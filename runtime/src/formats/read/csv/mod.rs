//! CSV, from its options down to its bytes.
//!
//! `sniff` finds each file's dialect and header, and `survey` what its values show. `bind` settles
//! the schema and the spellings. Then, for each batch, `index` finds the fields, `rows` checks the
//! shape of each row, and `parse` makes columns of just the fields in use.

mod bind;
mod dialect;
mod header;
mod index;
mod parse;
mod rows;
mod sniff;
mod survey;
mod vector;

use super::scan::Location;
use super::values::{Mark, Spelling};
use super::{DateOrder, Limits, Malformed};

/// Reads CSV. [`read::csv`](super::csv()) makes one.
///
/// Whatever is not set is found from the file, and `explain` shows what was guessed. A file that
/// could be read in two ways is an error that names the option to set.
///
/// ```no_run
/// use fuseline::read::{self, DateOrder, Malformed};
///
/// let skipped = Malformed::new();
/// let reader = read::csv("exports/*.csv")
///     .delimiter(";")
///     .date_order(DateOrder::DayFirst)
///     .skip_malformed(&skipped);
/// ```
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct CsvReader {
    pub(crate) source: Location,
    options: Options,
}

/// What the user has set. `None` is left to be guessed.
#[derive(Clone, Debug, Default)]
struct Options {
    encoding: Option<String>,
    delimiter: Option<String>,
    quote: Option<Option<char>>,
    escape: Option<char>,
    comment: Option<Option<char>>,
    trim: Option<bool>,
    header: Option<bool>,
    skip_lines: Option<u64>,
    pad_short_rows: Option<bool>,
    keep_blank_rows: Option<bool>,
    spelling: Spelling,
    infer_from_all_rows: bool,
    malformed: Option<Malformed>,
    limits: Limits,
}

impl CsvReader {
    pub(super) fn new(source: Location) -> CsvReader {
        CsvReader { source, options: Options::default() }
    }

    /// Sets what separates fields: a character, or a string of several.
    pub fn delimiter(mut self, delimiter: impl Into<String>) -> Self {
        self.options.delimiter = Some(delimiter.into());
        self
    }

    /// Sets the ASCII character that wraps fields, or with `None` makes quotes ordinary text.
    pub fn quote(mut self, quote: impl Into<Option<char>>) -> Self {
        self.options.quote = Some(quote.into());
        self
    }

    /// Sets the ASCII character that protects a quote inside quotes. Spark writes `'\\'`. The quote
    /// itself means that quotes are doubled, as in RFC 4180.
    pub fn escape(mut self, escape: char) -> Self {
        self.options.escape = Some(escape);
        self
    }

    /// Sets the ASCII character that starts a line to be ignored, or with `None` says that none does.
    pub fn comment(mut self, comment: impl Into<Option<char>>) -> Self {
        self.options.comment = Some(comment.into());
        self
    }

    /// Says whether spaces around text are dropped. Those around numbers and dates always are.
    pub fn trim(mut self, trim: bool) -> Self {
        self.options.trim = Some(trim);
        self
    }

    /// Says whether the first row names the columns. If it does not, they go to the fields in
    /// order, and a frame calls them `_c0`, `_c1` and so on.
    pub fn header(mut self, header: bool) -> Self {
        self.options.header = Some(header);
        self
    }

    /// Sets how many lines come before the table, such as a title.
    pub fn skip_lines(mut self, lines: u64) -> Self {
        self.options.skip_lines = Some(lines);
        self
    }

    /// Says whether a row with too few fields ends in nulls, rather than being malformed.
    pub fn pad_short_rows(mut self, pad: bool) -> Self {
        self.options.pad_short_rows = Some(pad);
        self
    }

    /// Says whether a row of nothing but separators is a row of nulls, or is skipped like an empty
    /// line. Unless set, it is kept only when every field of the given type is an `Option`. In a
    /// table of one column, the empty line is such a row.
    pub fn keep_blank_rows(mut self, keep: bool) -> Self {
        self.options.keep_blank_rows = Some(keep);
        self
    }

    /// Says whether numbers are written `1.234,5` (`true`) or `1,234.5` (`false`).
    pub fn decimal_comma(mut self, comma: bool) -> Self {
        self.options.spelling.mark = Some(if comma { Mark::Comma } else { Mark::Point });
        self
    }

    /// Sets what stands for null in every column, besides an empty field, in place of the usual
    /// words. Text in quotes stays text.
    pub fn null_values(mut self, nulls: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.spelling.nulls = nulls.into_iter().map(Into::into).collect();
        self.options.spelling.nulls_are_given = true;
        self
    }
}

super::text_value_methods!(CsvReader);
super::reader_methods!(CsvReader, options.limits);
