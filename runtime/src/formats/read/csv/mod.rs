//! CSV, from its options down to its bytes.
//!
//! `sniff` finds each file's dialect, `table` its header and `audit` its footer, and `survey` what
//! its values show. `bind` settles the schema and the spellings. Then, for each batch, `index` finds
//! the fields, `rows` checks the shape of each row, and `parse` makes columns of just the fields in use.

mod audit;
mod backslashes;
mod bind;
mod comments;
mod dialect;
mod footer;
mod header;
mod index;
mod infer;
mod parse;
mod record;
mod rows;
#[cfg_attr(not(feature = "excel"), allow(dead_code))]
mod sheet;
mod skipped;
mod sniff;
mod survey;
mod table;
mod tally;
mod titles;
mod totals;
mod vector;

use std::sync::Arc;

#[cfg(feature = "excel")]
pub(super) use self::{bind::bind, sheet::Sheet, sheet::table_in_sheet, table::Table};
use super::scan::Location;
use super::values::{Mark, Spelling};
use super::{DateOrder, EpochUnit, Limits, Malformed};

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
pub(super) struct Options {
    encoding: Option<String>,
    delimiter: Option<String>,
    quote: Option<Option<char>>,
    escape: Option<char>,
    backslash_escapes: Option<bool>,
    comment: Option<Option<char>>,
    trim: Option<bool>,
    pub(super) header: Option<bool>,
    row_names: Option<bool>,
    pub(super) skip_lines: Option<u64>,
    pub(super) skip_footer: Option<u64>,
    pub(super) skip_totals: Option<bool>,
    pad_short_rows: Option<bool>,
    pub(super) keep_blank_rows: Option<bool>,
    pub(super) spelling: Spelling,
    pub(super) infer_from_all_rows: bool,
    pub(super) malformed: Option<Malformed>,
    pub(super) limits: Limits,
    /// The sheet that the text stands for, if it is no CSV file.
    sheet: Option<Arc<dyn sheet::Sheet>>,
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

    /// Says whether a backslash escapes, in quotes or not, as in MySQL's `INTO OUTFILE` and the text
    /// format of PostgreSQL's `COPY`: `\n`, `\t` and their kin are those characters, `\N` is null, and
    /// an empty field is an empty text.
    pub fn backslash_escapes(mut self, escapes: bool) -> Self {
        self.options.backslash_escapes = Some(escapes);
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

    /// Sets how many lines come after the table of each file. Empty lines do not count.
    pub fn skip_footer(mut self, lines: u64) -> Self {
        self.options.skip_footer = Some(lines);
        self
    }

    /// Says whether the rows that hold the sums of other rows are skipped, or read like any other.
    /// Unless set, a table that starts or ends with one is an error. To find them all, `load` reads
    /// the whole file.
    pub fn skip_totals(mut self, skip: bool) -> Self {
        self.options.skip_totals = Some(skip);
        self
    }

    /// Says whether each row starts with a name that the header has no field for, as in R's
    /// `write.table`. That column is called `_c0`.
    pub fn row_names(mut self, row_names: bool) -> Self {
        self.options.row_names = Some(row_names);
        self
    }

    /// Says whether a row with too few fields ends in nulls, rather than being malformed.
    pub fn pad_short_rows(mut self, pad: bool) -> Self {
        self.options.pad_short_rows = Some(pad);
        self
    }

    /// Says whether a row of nothing but separators is a row of nulls, or is skipped like an empty
    /// line. Unless set, it is kept when every field of the given type is an `Option`, and by a
    /// frame when the file shows no sign of a spreadsheet or a hand. In a table of one column, the
    /// empty line is such a row.
    pub fn keep_blank_rows(mut self, keep: bool) -> Self {
        self.options.keep_blank_rows = Some(keep);
        self
    }
}

super::text_value_methods!(CsvReader);
super::reader_methods!(CsvReader, options.limits, options.spelling);
