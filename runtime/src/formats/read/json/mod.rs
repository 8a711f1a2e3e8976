//! JSON Lines, arrays of rows, and objects that follow one another.
//!
//! `records` finds each row and `tape` checks its syntax. `columns` then makes arrays of just the
//! fields in use. The parser is our own because it must keep each number's digits and each value's
//! place, and take the `NaN` that Python writes.

mod bind;
mod binding;
mod columns;
mod envelope;
mod infer;
mod records;
mod scan;
mod seen;
mod tape;

use super::scan::Location;
use super::values::{Mark, Spelling};
use super::{DateOrder, EpochUnit, Limits, Malformed};

/// Reads JSON. [`read::json`](super::json()) makes one.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct JsonReader {
    pub(crate) source: Location,
    options: Options,
}

#[derive(Clone, Debug, Default)]
struct Options {
    encoding: Option<String>,
    multi_line: Option<bool>,
    record_path: Option<String>,
    spelling: Spelling,
    infer_from_all_rows: bool,
    malformed: Option<Malformed>,
    limits: Limits,
}

impl JsonReader {
    pub(super) fn new(source: Location) -> JsonReader {
        let spelling = Spelling { nulls_are_given: true, ..Spelling::default() };
        JsonReader { source, options: Options { spelling, ..Options::default() } }
    }

    /// Says whether a row may span lines. Unless set, it may if the first one does, or if the file
    /// is an array. Only a file with a row on each line is read in parallel.
    pub fn multi_line(mut self, multi_line: bool) -> Self {
        self.options.multi_line = Some(multi_line);
        self
    }

    /// Takes the rows from the array at this path in each document, such as `"data"` or
    /// `"result.items"`. An array on the way stands for each of its items.
    pub fn record_path(mut self, path: impl Into<String>) -> Self {
        self.options.record_path = Some(path.into());
        self
    }
}

super::text_value_methods!(JsonReader);
super::reader_methods!(JsonReader, options.limits, options.spelling);
