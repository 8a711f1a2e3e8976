//! Takes a workbook's sheets and their cells from calamine.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Sheets, Xlsx};

use super::ExcelSheet;
use super::grid::{Grid, GridBuilder, Place};
use super::package::{self, Bytes, Findings, damaged};
use super::serial::Epoch;
use crate::Result;
use crate::formats::read::Limits;

pub(super) struct Workbook {
    sheets: Sheets<Bytes>,
    findings: Findings,
    limits: Limits,
}

impl Workbook {
    pub(super) fn open(path: &Path, limits: Limits) -> Result<Workbook> {
        let (sheets, findings) = package::open(path, limits)?;
        if sheets.sheets_metadata().is_empty() {
            return Err(damaged("it has no sheet"));
        }
        Ok(Workbook { sheets, findings, limits })
    }

    /// Those that have cells, and are not charts or macros.
    pub(super) fn sheets(&self) -> Vec<ExcelSheet> {
        let all = self.sheets.sheets_metadata().iter();
        let describe = |sheet: &calamine::Sheet| ExcelSheet {
            name: sheet.name.clone(),
            is_hidden: sheet.visible != SheetVisible::Visible,
        };
        all.filter(|sheet| sheet.typ == SheetType::WorkSheet).map(describe).collect()
    }

    pub(super) fn grid(&mut self, name: &str) -> Result<Grid> {
        let is_1904 = match &self.sheets {
            Sheets::Xlsx(workbook) => workbook.has_1904_epoch(),
            Sheets::Xlsb(workbook) => workbook.has_1904_epoch(),
            Sheets::Xls(workbook) => workbook.has_1904_epoch(),
            Sheets::Ods(_) => false,
        };
        let epoch = if is_1904 { Epoch::From1904 } else { Epoch::From1900 };
        let mut grid = GridBuilder::new(epoch, self.findings.awaits_calculation, self.limits);
        // The XML and binary sheets are taken a cell at a time, whatever size they claim.
        let merges = match &mut self.sheets {
            Sheets::Xlsx(workbook) => {
                read_xml(workbook, name, &mut grid)?;
                match self.findings.has_merges {
                    true => workbook.merge_cells_by_sheet_name(name).map_err(damaged)?,
                    false => Vec::new(),
                }
            }
            Sheets::Xlsb(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    grid.add(cell.get_position(), cell.get_value(), None)?;
                }
                drop(cells);
                workbook.merge_cells_by_sheet_name(name).map_err(damaged)?
            }
            Sheets::Xls(workbook) => {
                read_range(workbook, name, &mut grid)?;
                workbook.merge_cells_by_sheet_name(name).map_err(damaged)?
            }
            Sheets::Ods(workbook) => {
                read_range(workbook, name, &mut grid)?;
                let number = workbook.sheets_metadata().iter().position(|own| own.name == name);
                number.and_then(|at| self.findings.ods_merges.get(at)).cloned().unwrap_or_default()
            }
        };
        Ok(grid.finish(merges))
    }
}

fn read_xml(workbook: &mut Xlsx<Bytes>, name: &str, grid: &mut GridBuilder) -> Result<()> {
    let padded = padded_cells(workbook, name)?;
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        use calamine::XlsxFormulaMetadata::{Normal, Shared};
        let formula = cell.formula.as_ref().map(|formula| match formula {
            Normal { formula } | Shared { formula, .. } => formula.as_str(),
            _ => "",
        });
        let value = match (cell.value, padded.get(&cell.pos)) {
            (DataRef::Float(code), Some(&digits))
                if code.fract() == 0.0 && (0.0..10f64.powi(digits as i32 - 1)).contains(&code) =>
            {
                DataRef::String(format!("{code:0digits$}"))
            }
            (value, _) => value,
        };
        grid.add(cell.pos, &value, formula)?;
    }
    Ok(())
}

/// The cells whose format is only zeros, and how many. That is how a postcode is kept as a number.
fn padded_cells(workbook: &mut Xlsx<Bytes>, name: &str) -> Result<HashMap<Place, usize>> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let zeros = |style: &calamine::Style| {
        let code = &style.number_format.as_ref()?.format_code;
        Some(code.len()).filter(|len| (2..=20).contains(len) && code.bytes().all(|it| it == b'0'))
    };
    let by_style: Vec<Option<usize>> = cells.styles().iter().map(zeros).collect();
    let mut padded = HashMap::new();
    if by_style.iter().any(Option::is_some) {
        while let Some((row, column, style)) = cells.next_style_id().map_err(damaged)? {
            padded.extend(by_style[style].map(|digits| ((row, column), digits)));
        }
    }
    Ok(padded)
}

/// For the formats whose sheets calamine has already read whole.
fn read_range(
    workbook: &mut impl Reader<Bytes, Error: Display>,
    name: &str,
    grid: &mut GridBuilder,
) -> Result<()> {
    let values = workbook.worksheet_range(name).map_err(damaged)?;
    let formulas = workbook.worksheet_formula(name).map_err(damaged)?;
    let place = |start: Option<Place>, row: usize, column: usize| {
        let (top, left) = start.unwrap_or_default();
        (top + row as u32, left + column as u32)
    };
    for (row, column, value) in values.used_cells() {
        let place = place(values.start(), row, column);
        let value = match value {
            Data::Int(number) => DataRef::Int(*number),
            Data::Float(number) => DataRef::Float(*number),
            Data::String(text) => DataRef::SharedString(text),
            Data::Bool(truth) => DataRef::Bool(*truth),
            Data::DateTime(serial) => DataRef::DateTime(*serial),
            Data::DateTimeIso(text) => DataRef::DateTimeIso(text.clone()),
            Data::DurationIso(text) => DataRef::DurationIso(text.clone()),
            Data::Error(error) => DataRef::Error(error.clone()),
            Data::Empty => DataRef::Empty,
        };
        let formula = formulas.get_value(place).filter(|formula| !formula.is_empty());
        grid.add(place, &value, formula.map(String::as_str))?;
    }
    for (row, column, formula) in formulas.used_cells() {
        let place = place(formulas.start(), row, column);
        if values.get_value(place).is_none_or(|value| *value == Data::Empty) {
            grid.add(place, &DataRef::Empty, Some(formula.trim_start_matches("of:=")))?;
        }
    }
    Ok(())
}
