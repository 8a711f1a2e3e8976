//! Workbooks, whose sheets are read by the rules for CSV.
//!
//! `package` measures a file, and `workbook` has calamine read the sheet of `choice` into a `grid`.
//! `layout` writes that out as lines of `field`s, in which the CSV reader finds the table. That reader
//! comes back to `columns` for the values, since a cell has a type of its own.

mod choice;
mod columns;
mod field;
mod grid;
mod layout;
mod ods;
mod package;
mod serial;
mod workbook;

use std::path::Path;
use std::sync::Arc;

use self::columns::SheetColumns;
use self::layout::Layout;
use self::workbook::Workbook;
use super::csv::{self, Options, Table};
use super::files::DataFile;
use super::lines::{Extracts, TextFile};
use super::listing::Listing;
use super::scan::{BoundFiles, Format, Location};
use super::stored::contain;
use super::values::Mark;
use super::{DateOrder, EpochUnit, Limits, Malformed, distinct};
use crate::data::Schema;
use crate::formats::conform::differ_only_in_case;
use crate::{Result, scheduler};

/// Reads a sheet of each workbook. [`read::excel`](super::excel()) makes one.
///
/// Titles, the header, footers, totals and values that are held as text are found as they are in
/// CSV, and a sheet's rows count as its lines.
///
/// ```no_run
/// use fuseline::read;
///
/// let budget = read::excel("budgets/*.xlsx").sheet("2024").skip_totals(true).frame()?;
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct ExcelReader {
    pub(crate) source: Location,
    sheet: Option<String>,
    fill_merged: Option<bool>,
    trim: bool,
    options: Options,
}

/// A sheet of cells, as [`ExcelReader::sheets`] lists it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ExcelSheet {
    /// What [`ExcelReader::sheet`] takes.
    pub name: String,
    /// A hidden sheet is read only if it is named.
    pub is_hidden: bool,
}

impl ExcelReader {
    pub(super) fn new(source: Location) -> ExcelReader {
        let mut options = Options::default();
        // A sheet has been read whole by the time that its types are inferred.
        options.infer_from_all_rows = true;
        ExcelReader { source, sheet: None, fill_merged: None, trim: false, options }
    }

    /// Names the sheet, in any case. Otherwise it is the first visible one that has the wanted
    /// columns, or for a frame the first that has a table.
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// The sheets of cells, in the order of their tabs. For several workbooks, each is listed once.
    pub fn sheets(&self) -> Result<Vec<ExcelSheet>> {
        let files = Listing::of(&self.source.path, self.source.raw_files)?.paths();
        let sheets = scheduler::map(&files, |path| {
            contain(|| Ok(Workbook::open(path, self.options.limits)?.sheets()))
                .map_err(|error| error.in_file(path))
        })?;
        Ok(distinct(sheets.concat()))
    }

    /// Says whether the first row names the columns. If it does not, they go to the fields in
    /// order, and a frame calls them `_c0`, `_c1` and so on.
    pub fn header(mut self, header: bool) -> Self {
        self.options.header = Some(header);
        self
    }

    /// Sets how many of the sheet's rows come before the table, empty ones included.
    pub fn skip_lines(mut self, rows: u64) -> Self {
        self.options.skip_lines = Some(rows);
        self
    }

    /// Sets how many rows come after the table. Empty ones do not count.
    pub fn skip_footer(mut self, rows: u64) -> Self {
        self.options.skip_footer = Some(rows);
        self
    }

    /// Says whether rows of totals and subtotals are skipped, or read like any other. Unless set, a
    /// table that starts or ends with one is an error.
    pub fn skip_totals(mut self, skip: bool) -> Self {
        self.options.skip_totals = Some(skip);
        self
    }

    /// Says whether an empty row within the table is a row of nulls. Unless set, it is one when
    /// every field of the given type is an `Option`, or in a frame of a lone column.
    pub fn keep_blank_rows(mut self, keep: bool) -> Self {
        self.options.keep_blank_rows = Some(keep);
        self
    }

    /// Drops the white space around text. That around names, numbers and dates always is.
    pub fn trim(mut self, trim: bool) -> Self {
        self.trim = trim;
        self
    }

    /// Says whether a cell that is merged over several rows gives its value to each, or only to the
    /// first. Unless set, each gets it, except that a number, which may be one amount for all of
    /// them, is an error.
    pub fn fill_merged(mut self, fill: bool) -> Self {
        self.fill_merged = Some(fill);
        self
    }

    fn table(
        &self,
        path: &Path,
        target: Option<&Schema>,
        extracts: &Extracts,
    ) -> Result<Option<Table>> {
        let limits = self.options.limits;
        // With no header, fields go by position, so an empty column among the others is one of them.
        let is_positional = self.options.header == Some(false);
        let chosen = contain(|| match (Workbook::open(path, limits)?, &self.sheet) {
            (workbook, Some(name)) => choice::named(workbook, name).map(Some),
            (workbook, None) => choice::likeliest(workbook, target.filter(|_| !is_positional)),
        })?;
        let Some(mut chosen) = chosen else { return Ok(None) };
        // A footer goes before the layout, since it may stand in a column of its own.
        let mut options = self.options.clone();
        chosen.grid.drop_last_rows(options.skip_footer.as_mut().map_or(0, std::mem::take));
        let find = |layout: &Layout| {
            let (text, has_filled) = layout.render(self.fill_merged)?;
            let text = TextFile::extracted(path, extracts.add(&text)?, limits)?;
            let sheet = Arc::new(SheetColumns::new(&chosen, layout, self.trim));
            let mut table = csv::table_in_sheet(text, sheet, &options, target)?;
            let guesses = [
                (!chosen.passed_over.is_empty(), format!("sheet {:?}", chosen.name)),
                (has_filled && self.fill_merged.is_none(), "merged cells fill their rows".into()),
            ];
            if let Some(table) = &mut table {
                table.guesses.splice(..0, guesses.into_iter().filter(|it| it.0).map(|it| it.1));
            }
            Ok(table)
        };
        let whole = Layout::from_row(&chosen.grid, 0, is_positional);
        let Some(table) = find(&whole)? else { return Ok(None) };
        // A title may stand in a column that the table does not use.
        let own = Layout::from_row(&chosen.grid, (table.first_line - 1) as u32, is_positional);
        if own.columns == whole.columns { Ok(Some(table)) } else { find(&own) }
    }
}

super::value_methods!(ExcelReader);
super::reader_methods!(ExcelReader, options.limits, options.spelling);

impl Format for ExcelReader {
    fn name(&self) -> &'static str {
        "excel"
    }

    fn zone(&self) -> crate::Zone {
        self.source.zone
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        let extracts = Extracts::new();
        csv::bind(&self.options, files, target, &|path| self.table(path, target, &extracts))
    }
}

/// The sheets with content that are lost if the workbook at `path` is replaced by one sheet of this
/// `name`. With no name, the first is the one being replaced, if no other has content. It is an error if that cannot
/// be told, unless the file is plainly no workbook.
pub(crate) fn sheets_lost(path: &Path, name: Option<&str>) -> Result<Vec<String>> {
    if !package::is_at(path) {
        return Ok(Vec::new());
    }
    contain(|| {
        let mut workbook = Workbook::open(path, Limits::default())?;
        let sheets: Vec<String> = workbook.sheets().into_iter().map(|sheet| sheet.name).collect();
        let Some(replaced) = name.or(sheets.first().map(String::as_str)) else { return Ok(sheets) };
        let (same, mut lost): (Vec<_>, Vec<_>) =
            sheets.iter().cloned().partition(|own| differ_only_in_case(own, replaced));
        lost.retain(|own| workbook.grid(own).map_or(true, |grid| !grid.is_empty()));
        Ok(if name.is_none() && !lost.is_empty() { [same, lost].concat() } else { lost })
    })
}
