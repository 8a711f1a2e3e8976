//! Writes a grid as tab-separated text: a line for each row, and a field for each column in use.

use super::field::{self, Kind};
use super::grid::{Cell, Grid};
use crate::Result;

pub(super) struct Layout<'a> {
    grid: &'a Grid,
    /// The table's first row. What is above it is a title, wherever its cells are.
    top: u32,
    /// The sheet's column for each field.
    pub(super) columns: Vec<u32>,
}

/// A merged cell that the next rows may lie under: its last row, and its field.
type Cover<'a> = Option<(u32, &'a str)>;

impl<'a> Layout<'a> {
    /// Has the columns that are filled from the row `top` on, and with `keeps_gaps` those between.
    pub(super) fn from_row(grid: &'a Grid, top: u32, keeps_gaps: bool) -> Layout<'a> {
        let mut is_used = Vec::new();
        for cell in grid.rows().flatten().filter(|cell| cell.place.0 >= top) {
            let column = cell.place.1 as usize;
            is_used.resize(is_used.len().max(column + 1), false);
            is_used[column] = true;
        }
        let from_first = (0..).zip(is_used).skip_while(|(_, is_used)| !is_used);
        let kept = from_first.filter(|(_, is_used)| keeps_gaps || *is_used);
        Layout { grid, top, columns: kept.map(|(column, _)| column).collect() }
    }

    /// The text, and whether a merged cell gave its value to another row.
    pub(super) fn render(&self, fill_merged: Option<bool>) -> Result<(String, bool)> {
        let (grid, mut text, mut has_filled) = (self.grid, String::new(), false);
        let blank = "\t".repeat(self.columns.len().saturating_sub(1)) + "\n";
        let merges = if fill_merged == Some(false) { &[] } else { &grid.tall_merges[..] };
        let mut merges = merges.iter().peekable();
        let mut covers: Vec<Cover> = vec![None; self.columns.len()];
        let mut next_row = 0;
        for cells in grid.rows() {
            let row = cells[0].place.0;
            // Empty rows above the first cell are no rows of nulls.
            let gap = if text.is_empty() { "\n" } else { &blank };
            let gaps = u64::from(row) - next_row;
            grid.limits.check_workbook(text.len() as u64 + gaps * gap.len() as u64)?;
            text.extend((0..gaps).map(|_| gap));
            next_row = u64::from(row) + 1;
            if row < self.top {
                self.write_title(cells, &mut text);
                continue;
            }
            while let Some(merge) = merges.next_if(|merge| merge.start.0 < row) {
                if let Ok(at) = self.columns.binary_search(&merge.start.1) {
                    covers[at] = grid.get(merge.start).map(|field| (merge.end.0, field));
                }
            }
            let mut cells = cells.iter().peekable();
            for (at, (&column, cover)) in self.columns.iter().zip(&covers).enumerate() {
                text.extend((at > 0).then_some('\t'));
                if let Some(cell) = cells.next_if(|cell| cell.place.1 == column) {
                    text.push_str(grid.field(cell));
                } else if let Some((_, merged)) = cover.filter(|(last, _)| row <= *last) {
                    let is_doubtful = fill_merged.is_none() && Kind::of(merged) == Kind::Number;
                    text.extend([if is_doubtful { field::COVERED } else { "" }, merged]);
                    has_filled |= !is_doubtful;
                    grid.limits.check_workbook(text.len() as u64)?;
                }
            }
            text.push('\n');
        }
        Ok((text, has_filled))
    }

    /// Its cells go to the first fields, as far as there are fields.
    fn write_title(&self, cells: &[Cell], text: &mut String) {
        let field = |at: usize| cells.get(at).map_or("", |cell| self.grid.field(cell));
        text.push_str(&(0..self.columns.len()).map(field).collect::<Vec<_>>().join("\t"));
        text.push('\n');
    }
}
