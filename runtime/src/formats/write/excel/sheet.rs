//! Streams rows into a sheet, under a header, in columns that are formatted and wide enough for them.

use std::fs::File;
use std::io::{BufWriter, Seek};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Fields};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::cells::{self, Value};
use super::empty_texts;
use crate::job::Context;
use crate::{Error, ErrorKind, Result, spill};

/// The format under which Excel leaves a text as it is, even when somebody edits it.
const TEXT: &str = "@";
/// In characters. Longer texts run on, or are cut off by their neighbours.
const WIDEST: usize = 60;
/// A float is shown with no more characters than this.
const WIDEST_FLOAT: usize = 12;
const MARGIN: usize = 2;

pub(super) type EachBatch<'a> = &'a mut dyn FnMut(&RecordBatch) -> Result<()>;
/// Passes every batch, in order, to its argument.
type Batches<'a> = &'a dyn Fn(EachBatch) -> Result<()>;

pub(super) struct Sheet {
    pub(super) name: String,
    pub(super) fields: Fields,
    pub(super) has_header: bool,
}

/// What the values of a column need.
#[derive(Clone, Default)]
struct Needs {
    width: usize,
    has_millis: bool,
    has_empty_text: bool,
}

impl Sheet {
    pub(super) fn write(&self, file: File, batches: Batches) -> Result<File> {
        let mut needs = vec![Needs::default(); self.fields.len()];
        let rows = self.for_each_cell(batches, |_, column, value| {
            let (needs, is_float) =
                (&mut needs[column], self.fields[column].data_type().is_floating());
            match value {
                Value::Null => {}
                Value::Boolean(_) => needs.width = needs.width.max("FALSE".len()),
                Value::Number(_, len) if is_float => {
                    needs.width = needs.width.max(len.min(WIDEST_FLOAT))
                }
                Value::Number(_, len) => needs.width = needs.width.max(len),
                Value::Serial(_, has_millis) => needs.has_millis |= has_millis,
                Value::Text(text) => {
                    needs.has_empty_text |= text.is_empty();
                    if text.len() > needs.width && needs.width < WIDEST {
                        needs.width = needs.width.max(text.width());
                    }
                }
            }
            Ok(())
        })?;
        if !needs.iter().any(|needs| needs.has_empty_text) {
            return self.save(&file, &needs, rows, batches).map(|()| file);
        }
        let mut draft = tempfile::tempfile_in(spill::folder())?;
        self.save(&draft, &needs, rows, batches)?;
        draft.rewind()?;
        empty_texts::fill_in(draft, &file).map(|()| file)
    }

    /// Gives `each` the row and the column of every cell, the header's too, and gives how many rows
    /// there are.
    fn for_each_cell(
        &self,
        batches: Batches,
        mut each: impl FnMut(u32, usize, Value) -> Result<(), XlsxError>,
    ) -> Result<u32> {
        let header_rows = u32::from(self.has_header);
        for (column, field) in self.fields.iter().enumerate().filter(|_| self.has_header) {
            each(0, column, cells::text(field.name())?).map_err(failure)?;
        }
        let mut rows = 0;
        batches(&mut |batch| {
            Context::check_cancelled()?;
            let columns: Vec<_> =
                batch.columns().iter().map(|array| cells::values(array)).collect();
            for at in 0..batch.num_rows() {
                for (column, values) in columns.iter().enumerate() {
                    let value = values(at).map_err(|error| {
                        error.at_row(u64::from(rows) + 1).in_column(self.fields[column].name())
                    })?;
                    each(header_rows + rows, column, value).map_err(failure)?;
                }
                rows += 1;
            }
            Ok(())
        })?;
        Ok(header_rows + rows)
    }

    fn save(&self, file: &File, needs: &[Needs], rows: u32, batches: Batches) -> Result<()> {
        let mut workbook = Workbook::new();
        // With the present time, the same rows would not give the same bytes.
        let created = ExcelDateTime::from_ymd(1980, 1, 1).map_err(failure)?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        workbook.save_to_writer_start(BufWriter::new(file.try_clone()?)).map_err(failure)?;
        let sheet = workbook.add_worksheet_with_streaming().map_err(failure)?;
        self.prepare(sheet, needs, rows).map_err(failure)?;
        let (plain, bold) = (Format::new().set_num_format(TEXT), Format::new().set_bold());
        self.for_each_cell(batches, |row, column, value| {
            let column = column as u16;
            let written = match value {
                Value::Null => return Ok(()),
                Value::Boolean(truth) => sheet.write_boolean(row, column, truth),
                Value::Number(number, _) | Value::Serial(number, _) => {
                    sheet.write_number(row, column, number)
                }
                Value::Text(text) => {
                    let format = if self.has_header && row == 0 { &bold } else { &plain };
                    return write_text(sheet, row, column, &text, format);
                }
            };
            written.map(drop)
        })?;
        workbook.save_to_writer_finish().map_err(failure)
    }

    /// Sets all that a sheet stores before its cells.
    fn prepare(&self, sheet: &mut Worksheet, needs: &[Needs], rows: u32) -> Result<(), XlsxError> {
        sheet.set_name(&self.name)?;
        sheet.set_used_range(0, 0, rows.saturating_sub(1), self.fields.len() as u16 - 1)?;
        if self.has_header {
            sheet.set_freeze_panes(1, 0)?;
        }
        for ((column, field), needs) in (0..).zip(self.fields.iter()).zip(needs) {
            let pattern = number_format(field.data_type(), needs.has_millis);
            let least = if field.data_type().is_temporal() { pattern.len() } else { 0 };
            let width = needs.width.max(least).min(WIDEST) + MARGIN;
            sheet.set_column_width(column, width as f64)?;
            sheet.set_column_format(column, &Format::new().set_num_format(pattern))?;
        }
        Ok(())
    }
}

fn number_format(data_type: &DataType, has_millis: bool) -> String {
    let time = if has_millis { "hh:mm:ss.000" } else { "hh:mm:ss" };
    match data_type {
        DataType::Date32 => "yyyy-mm-dd".to_owned(),
        DataType::Timestamp(..) => format!("yyyy-mm-dd {time}"),
        DataType::Time64(_) => time.to_owned(),
        // Excel takes no format with more than 30 places.
        &DataType::Decimal128(_, places @ 1..=30) => format!("0.{}", "0".repeat(places as usize)),
        DataType::Decimal128(_, ..=0) => "0".to_owned(),
        DataType::Utf8View | DataType::BinaryView => TEXT.to_owned(),
        _ if data_type.is_integer() => "0".to_owned(),
        _ => "General".to_owned(),
    }
}

/// A control character is stored as `_x0001_`, whose first `_` would also close an `_x0041` before it.
/// Such a text is cut there into runs, which are each read by themselves.
fn write_text(
    sheet: &mut Worksheet,
    row: u32,
    column: u16,
    text: &str,
    format: &Format,
) -> Result<(), XlsxError> {
    let is_escaped = |letter: char| letter < ' ' || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let ends = text.match_indices("_x").map(|(at, _)| at + "_x0041".len());
    let mut cuts = ends.filter(|&end| text.get(end..).is_some_and(|it| it.starts_with(is_escaped)));
    let Some(first) = cuts.next() else {
        return sheet.write_string_with_format(row, column, text, format).map(drop);
    };
    let bounds: Vec<usize> = [0, first].into_iter().chain(cuts).chain([text.len()]).collect();
    let runs: Vec<_> = bounds.windows(2).map(|run| (format, &text[run[0]..run[1]])).collect();
    sheet.write_rich_string_with_format(row, column, &runs, format).map(drop)
}

fn failure(error: XlsxError) -> Error {
    match error {
        XlsxError::IoError(cause) => cause.into(),
        other => Error::new(ErrorKind::Io, format!("the workbook cannot be written: {other}")),
    }
}
