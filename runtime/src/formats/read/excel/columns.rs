//! Makes columns of a sheet's fields.
//!
//! A text is read as a field of CSV is, in the spelling that the column's other texts show. A number
//! or a date has only one spelling, so it is parsed apart from those, and has no say in theirs.

use std::borrow::Cow;

use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;
use rust_xlsxwriter::utility::column_number_to_name;

use super::choice::Chosen;
use super::field::{self, Kind};
use super::layout::Layout;
use super::serial::{self, Epoch};
use crate::data::SchemaColumn;
use crate::formats::read::csv::Sheet;
use crate::formats::read::values::{
    BACKSLASH_NULL, BadCell, Cells, Evidence, Mark, Quoting, Refusal, Spelling, parse_column,
};
use crate::{Error, ErrorKind};

/// Excel keeps this many digits of what is typed, and shows no more of what it computes.
const SHOWN_DIGITS: usize = 15;

#[derive(Debug)]
pub(super) struct SheetColumns {
    name: String,
    passed_over: Vec<String>,
    /// The sheet's column for each field.
    columns: Vec<u32>,
    epoch: Epoch,
    trim: bool,
}

impl SheetColumns {
    pub(super) fn new(sheet: &Chosen, layout: &Layout, trim: bool) -> SheetColumns {
        SheetColumns {
            name: sheet.name.clone(),
            passed_over: sheet.passed_over.clone(),
            columns: layout.columns.clone(),
            epoch: sheet.grid.epoch,
            trim,
        }
    }

    /// What a value's field is to be parsed as, for this `column`.
    fn spelled_for<'a>(
        &self,
        column: &SchemaColumn,
        kind: Kind,
        field: &'a str,
    ) -> Result<Cow<'a, str>, Refusal> {
        let wanted = column.data_type();
        Ok(match kind {
            Kind::Uncomputed => return Err(Refusal::Uncomputed),
            Kind::Covered => return Err(Refusal::Merged),
            Kind::Number if wanted.is_numeric() && !wanted.is_floating() && is_rounded(field) => {
                return Err(Refusal::RoundedInCell);
            }
            Kind::Number if !wanted.is_floating() => without_noise(field),
            Kind::Clock if wanted == &DataType::Int64 && column.with_durations().is_some() => {
                serial::micros_on(field).ok_or(Refusal::Malformed)?.to_string().into()
            }
            // In that epoch, the day that has only times in the other is a real one.
            Kind::Clock
                if self.epoch == Epoch::From1904
                    && matches!(wanted, DataType::Date32 | DataType::Timestamp(..)) =>
            {
                format!("1904-01-01 {field}").into()
            }
            _ => field.into(),
        })
    }
}

/// Whether a number is too large for a float to have kept all the digits that it seems to have.
fn is_rounded(number: &str) -> bool {
    let Some((digits, exponent)) = number.split_once('e') else { return false };
    !exponent.starts_with('-') && digits.bytes().filter(u8::is_ascii_digit).count() > SHOWN_DIGITS
}

/// `0.3` for `0.30000000000000004`. A number is taken for noise around a shorter one only if what
/// Excel would show of it ends in two zeros, so that one with all its digits in use keeps them.
fn without_noise(number: &str) -> Cow<'_, str> {
    if number == "-0" {
        return "0".into();
    }
    let shorter = || {
        let value: f64 = number.parse().ok()?;
        let shown = format!("{value:.0$e}", SHOWN_DIGITS - 1);
        let is_noise = shown.contains("00e") && value.abs() < 1e12;
        Some(shown.parse::<f64>().ok().filter(|_| is_noise)?.to_string())
    };
    (number.len() > SHOWN_DIGITS).then(shorter).flatten().map_or(number.into(), Cow::Owned)
}

fn written<'a>(cells: &Cells<'a>, row: u32) -> &'a str {
    &cells.text[cells.span(row)]
}

impl Sheet for SheetColumns {
    fn observe(&self, evidence: &mut Evidence, cells: &Cells, set: &Spelling) {
        for &row in cells.rows {
            let field = written(cells, row);
            match Kind::of(field) {
                Kind::Blank | Kind::Uncomputed | Kind::Covered => {}
                _ if set.nulls.iter().any(|null| null == field) => {}
                Kind::Number | Kind::Moment | Kind::Boolean => evidence.observe_stored(field),
                Kind::Text | Kind::Clock | Kind::Error => {
                    evidence.observe_as(&cells.get(row).0, set)
                }
            }
        }
    }

    fn parse(
        &self,
        cells: &Cells,
        column: &SchemaColumn,
        spelling: &Spelling,
    ) -> Result<ArrayRef, Vec<BadCell>> {
        let wants_text = matches!(column.data_type(), DataType::Utf8View | DataType::BinaryView);
        // A number such as `202012` is a date only by the user's pattern.
        let has_pattern = column.data_type().is_temporal() && spelling.date_format.is_some();
        let has_usual_nulls = column.is_nullable() && !spelling.nulls_are_given;
        let (mut texts, mut values, mut bad) = (Part::default(), Part::default(), Vec::new());
        for (index, &row) in cells.rows.iter().enumerate() {
            let field = written(cells, row);
            let kind = Kind::of(field);
            let is_text = wants_text || kind == Kind::Text || (has_pattern && kind == Kind::Number);
            let part = if is_text { &mut texts } else { &mut values };
            match kind {
                Kind::Text => {
                    let (unquoted, _) = cells.get(row);
                    let text = field::restore(&unquoted);
                    match self.trim {
                        true if text.trim().is_empty() => part.push(index, ""),
                        true => part.push_text(index, text.trim(), spelling),
                        false => part.push_text(index, &text, spelling),
                    }
                }
                // Unlike the same letters in a text, it can mean nothing else.
                Kind::Error if field == "#N/A" && has_usual_nulls => part.push(index, ""),
                _ => match self.spelled_for(column, kind, field) {
                    Ok(value) => part.push(index, &value),
                    Err(refusal) => {
                        let shown = field.trim_start_matches(['#', '^']);
                        bad.push(BadCell::new(index, Some(refusal), &column.field, shown, ""));
                    }
                },
            }
        }
        let of_texts = Spelling { quotes_everything: false, ..spelling.clone() };
        let of_values = Spelling {
            mark: Some(Mark::Point),
            date_format: None,
            is_percent: None,
            ..of_texts.clone()
        };
        let parsed = [(&texts, &of_texts), (&values, &of_values)].map(|(part, spelling)| {
            part.parse(column, spelling).map_err(|refused| bad.extend(refused)).ok()
        });
        match parsed {
            [Some(of_texts), Some(of_values)] if bad.is_empty() => {
                Ok(merge(of_texts, of_values, &texts.indexes))
            }
            _ => {
                bad.sort_by_key(|cell| cell.index);
                Err(bad)
            }
        }
    }

    fn restore(&self, text: &str) -> String {
        field::restore(text).into_owned()
    }

    fn locate(&self, error: Error, position: Option<usize>) -> Error {
        let (kind, name) = (error.kind(), &self.name);
        let column = position.and_then(|at| self.columns.get(at));
        let place = match (column, error.line()) {
            _ if !matches!(kind, ErrorKind::Data | ErrorKind::Schema) => return error,
            (Some(&column), Some(row)) => {
                format!("cell {}{row} of the sheet {name:?}", column_number_to_name(column as u16))
            }
            _ => format!("the sheet {name:?}"),
        };
        let others = match &self.passed_over {
            others if others.is_empty() || kind != ErrorKind::Schema => String::new(),
            others => format!(" (`.sheet(..)` reads one of {others:?})"),
        };
        let message = format!("in {place}{others}: {}", error.message());
        error.restated(kind, message)
    }
}

/// One array of the `texts`, which are at the ascending `indexes`, and the `values` between them.
fn merge(texts: ArrayRef, values: ArrayRef, indexes: &[usize]) -> ArrayRef {
    if texts.is_empty() || values.is_empty() {
        return if texts.is_empty() { values } else { texts };
    }
    let source = |index: usize| match indexes.binary_search(&index) {
        Ok(at) => (0, at),
        Err(texts_before) => (1, index - texts_before),
    };
    let sources: Vec<_> = (0..texts.len() + values.len()).map(source).collect();
    arrow_select::interleave::interleave(&[&texts, &values], &sources).expect("both have one type")
}

/// Some of a column's cells, written anew.
#[derive(Default)]
struct Part {
    text: String,
    ends: Vec<u32>,
    /// Which of the column's cells each is.
    indexes: Vec<usize>,
}

impl Part {
    fn push(&mut self, index: usize, field: &str) {
        self.text.push_str(field);
        self.ends.push(self.text.len() as u32);
        self.indexes.push(index);
    }

    /// Quotes keep a text from being taken for an empty field, or for a database's null.
    fn push_text(&mut self, index: usize, text: &str, spelling: &Spelling) {
        let is_misleading = text.is_empty() || text.starts_with('"') || text == BACKSLASH_NULL;
        match is_misleading && !spelling.nulls.iter().any(|null| null == text) {
            true => self.push(index, &format!("\"{}\"", text.replace('"', "\"\""))),
            false => self.push(index, text),
        }
    }

    fn parse(&self, column: &SchemaColumn, spelling: &Spelling) -> Result<ArrayRef, Vec<BadCell>> {
        let ends = [&[0], &self.ends[..]].concat();
        let rows: Vec<u32> = (0..self.indexes.len() as u32).collect();
        let quoting = Quoting { quote: Some(b'"'), ..Quoting::default() };
        let cells = Cells { text: &self.text, ends: &ends, rows: &rows, gap: 0, quoting };
        let restate = |cell: BadCell| {
            let index = self.indexes[cell.index];
            if cell.refusal != Some(Refusal::UnknownEpochUnit) {
                return BadCell { index, ..cell };
            }
            let value = cell.error.value().unwrap_or_default();
            BadCell::new(index, Some(Refusal::DayNumber), &column.field, value, "")
        };
        parse_column(&cells, &column.field, spelling)
            .map_err(|bad| bad.into_iter().map(restate).collect())
    }
}
