//! Reads a spreadsheet's sheet by the rules for CSV.
//!
//! The sheet comes as tab-separated text with a line for each row, so its titles, header, footers
//! and totals are found as a file's are. Only what a field means is left to the [`Sheet`].

use std::fmt::Debug;
use std::sync::Arc;

use arrow_array::ArrayRef;

use super::Options;
use super::rows::Shape;
use super::sniff::sniff_text;
use super::table::Table;
use crate::data::{Schema, SchemaColumn};
use crate::formats::read::lines::TextFile;
use crate::formats::read::values::{BadCell, Cells, Evidence, Spelling, parse_column};
use crate::{Error, Result};

/// What a sheet knows and its text does not show. Unlike a file's fields, its cells have types.
pub(crate) trait Sheet: Debug + Send + Sync {
    fn observe(&self, evidence: &mut Evidence, cells: &Cells, set: &Spelling);

    /// As [`parse_column`] does.
    fn parse(
        &self,
        cells: &Cells,
        column: &SchemaColumn,
        spelling: &Spelling,
    ) -> Result<ArrayRef, Vec<BadCell>>;

    /// A name or a line, with the line breaks that its cells have.
    fn restore(&self, text: &str) -> String;

    /// Names the sheet in an error, and the cell if it is in the field at `position`.
    fn locate(&self, error: Error, position: Option<usize>) -> Error;
}

/// Finds the table in a sheet's `text`. Gives `None` if it has no record.
pub(in crate::formats::read) fn table_in_sheet(
    text: TextFile,
    sheet: Arc<dyn Sheet>,
    options: &Options,
    target: Option<&Schema>,
) -> Result<Option<Table>> {
    let options = Options {
        delimiter: Some("\t".into()),
        quote: Some(Some('"')),
        escape: Some('"'),
        backslash_escapes: Some(false),
        comment: Some(None),
        trim: Some(false),
        row_names: Some(false),
        pad_short_rows: Some(false),
        sheet: Some(sheet.clone()),
        ..options.clone()
    };
    let mut table =
        sniff_text(text, &options, target).map_err(|error| sheet.locate(error, None))?;
    let names = table.iter_mut().flat_map(|table| &mut table.names).flatten();
    names.for_each(|name| *name = sheet.restore(name));
    Ok(table)
}

impl Shape {
    pub(super) fn observe(&self, evidence: &mut Evidence, cells: &Cells, set: &Spelling) {
        match &self.sheet {
            Some(sheet) => sheet.observe(evidence, cells, set),
            None => evidence.observe_cells(cells, set),
        }
    }

    pub(super) fn parse(
        &self,
        cells: &Cells,
        column: &SchemaColumn,
        spelling: &Spelling,
    ) -> Result<ArrayRef, Vec<BadCell>> {
        match &self.sheet {
            Some(sheet) => sheet.parse(cells, column, spelling),
            None => parse_column(cells, &column.field, spelling),
        }
    }

    /// Adds a sheet's part to the place of an error. `position` finds the column that it names.
    pub(super) fn locate(&self, error: Error, position: impl Fn(&str) -> Option<usize>) -> Error {
        let Some(sheet) = &self.sheet else { return error };
        let position = error.column().and_then(position);
        sheet.locate(error, position)
    }
}
