//! Which of a workbook's sheets is read.

use super::ExcelSheet;
use super::field::{self, Kind};
use super::grid::{Cell, Grid};
use super::workbook::Workbook;
use crate::data::Schema;
use crate::formats::conform::{Names, differ_only_in_case, nearest};
use crate::{Error, Result};

/// A header is looked for in this many filled rows.
const HEADER_ROWS: usize = 40;
/// A sheet with more is a list, and no cover.
const COVER_ROWS: usize = 12;

pub(super) struct Chosen {
    pub(super) name: String,
    pub(super) grid: Grid,
    /// The other sheets, if the user named none.
    pub(super) passed_over: Vec<String>,
}

/// Excel allows no two sheets whose names differ only in case, and people leave spaces after them.
pub(super) fn named(mut workbook: Workbook, name: &str) -> Result<Chosen> {
    let names: Vec<String> = workbook.sheets().into_iter().map(|sheet| sheet.name).collect();
    let exact = names.iter().find(|own| *own == name);
    if let Some(own) = exact.or_else(|| names.iter().find(|own| differ_only_in_case(own, name))) {
        return Ok(Chosen {
            grid: workbook.grid(own)?,
            name: own.clone(),
            passed_over: Vec::new(),
        });
    }
    let near = nearest(name, names.iter().map(String::as_str));
    let near = near.map(|near| format!(" (did you mean {near:?}?)")).unwrap_or_default();
    Err(Error::schema(format!("there is no sheet {name:?}{near}; the sheets are {names:?}")))
}

/// The first visible sheet that has the `wanted` columns, or else a table, or else anything. `None` if
/// every sheet is empty.
pub(super) fn likeliest(mut workbook: Workbook, wanted: Option<&Schema>) -> Result<Option<Chosen>> {
    let sheets = workbook.sheets();
    let mut best: Option<((bool, bool), &String, Grid)> = None;
    for ExcelSheet { name, .. } in sheets.iter().filter(|sheet| !sheet.is_hidden) {
        let grid = workbook.grid(name)?;
        let has_columns = wanted.is_some_and(|wanted| names_half(&grid, wanted));
        let fit = (has_columns, has_columns || !is_cover(&grid));
        if !grid.is_empty() && best.as_ref().is_none_or(|(best, ..)| fit > *best) {
            best = Some((fit, name, grid));
            if fit == (wanted.is_some(), true) {
                break;
            }
        }
    }
    if let Some((_, name, grid)) = best {
        let others = sheets.iter().map(|sheet| sheet.name.clone()).filter(|other| other != name);
        return Ok(Some(Chosen { name: name.clone(), grid, passed_over: others.collect() }));
    }
    for ExcelSheet { name, .. } in sheets.iter().filter(|sheet| sheet.is_hidden) {
        if !workbook.grid(name)?.is_empty() {
            let message = format!("only hidden sheets have cells; `.sheet({name:?})` reads one");
            return Err(Error::schema(message));
        }
    }
    Ok(None)
}

/// Half is enough, so that a misspelled name is reported, and does not send the reader to another sheet.
fn names_half(grid: &Grid, wanted: &Schema) -> bool {
    grid.rows().take(HEADER_ROWS).any(|row| {
        let name = |cell: &Cell| field::restore(grid.field(cell).trim_matches('"'));
        let names = Names::new(row.iter().map(name));
        let named = wanted.iter().filter(|column| names.find(column.field.name()) != Ok(None));
        2 * named.count() >= wanted.len()
    })
}

/// Whether a sheet has only a few lines of prose.
fn is_cover(grid: &Grid) -> bool {
    let is_line = |row: &[Cell]| row.len() == 1 && Kind::of(grid.field(&row[0])) == Kind::Text;
    grid.rows().nth(COVER_ROWS).is_none()
        && grid.rows().all(is_line)
        && grid.rows().any(|row| grid.field(&row[0]).split_whitespace().count() > 2)
}
