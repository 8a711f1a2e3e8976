//! The filled cells of one sheet. It takes room by their number, however far apart they are.

use std::collections::HashSet;
use std::ops::Range;

use calamine::{DataRef, Dimensions};

use super::field::{self, Kind};
use super::package::damaged;
use super::serial::Epoch;
use crate::Result;
use crate::formats::read::Limits;
use crate::job::Context;

/// A row and a column, counted from 0.
pub(super) type Place = (u32, u32);

/// From `A` to `XFD`.
const COLUMNS: u32 = 16_384;
const CELLS_BETWEEN_CHECKS: usize = 4096;

#[derive(Clone)]
pub(super) struct Cell {
    pub(super) place: Place,
    /// Where its field is in the grid's text.
    span: Range<usize>,
}

pub(super) struct Grid {
    text: String,
    /// By row, and then by column.
    cells: Vec<Cell>,
    /// The merged cells that span several rows, in the order of their first cells.
    pub(super) tall_merges: Vec<Dimensions>,
    pub(super) epoch: Epoch,
    pub(super) limits: Limits,
}

impl Grid {
    pub(super) fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| field::is_spaces(self.field(cell)))
    }

    pub(super) fn field(&self, cell: &Cell) -> &str {
        &self.text[cell.span.clone()]
    }

    /// The cells of each row that has some.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunk_by(|one, next| one.place.0 == next.place.0)
    }

    pub(super) fn get(&self, place: Place) -> Option<&str> {
        self.find(place).ok().map(|at| self.field(&self.cells[at]))
    }

    pub(super) fn drop_last_rows(&mut self, rows: u64) {
        let last = self.cells.chunk_by(|one, next| one.place.0 == next.place.0).rev();
        let cells: usize = last.zip(0..rows).map(|(row, _)| row.len()).sum();
        self.cells.truncate(self.cells.len() - cells);
    }

    fn find(&self, place: Place) -> Result<usize, usize> {
        self.cells.binary_search_by_key(&place, |cell| cell.place)
    }

    fn has_value(&self, cell: &Cell) -> bool {
        Kind::of(self.field(cell)).is_value()
    }

    /// Drops the rows that look empty, in a sheet that is not all text: those where somebody cleared a
    /// cell with a space, or pasted the empty results of formulas among numbers.
    fn drop_cleared_rows(&mut self) {
        let is_spaces = |cell: &Cell| field::is_spaces(self.field(cell));
        let suspects: Vec<&[Cell]> = self.rows().filter(|row| row.iter().all(is_spaces)).collect();
        if suspects.is_empty() {
            return;
        }
        let values = self.cells.iter().filter(|cell| self.has_value(cell));
        let typed: HashSet<u32> = values.map(|cell| cell.place.1).collect();
        let is_sign = |cell: &Cell| self.field(cell) != "\"\"" || typed.contains(&cell.place.1);
        let cleared =
            suspects.into_iter().filter(|row| !typed.is_empty() && row.iter().any(is_sign));
        let cleared: HashSet<u32> = cleared.map(|row| row[0].place.0).collect();
        self.cells.retain(|cell| !cleared.contains(&cell.place.0));
    }

    /// In a header of two rows, a column that is in no group has its name merged over both. The name
    /// is moved to the lower row, which leaves the upper one with the labels of the groups alone.
    fn lower_names(&mut self, merges: &[Dimensions]) {
        let Some(first) = self.tall_merges.first().copied() else { return };
        let (top, bottom) = (first.start.0, first.end.0);
        let is_group = |merge: &Dimensions| {
            merge.start.0 == top
                && merge.end.0 < bottom
                && merge.start.1 < merge.end.1
                && [merge.start.1, merge.end.1].iter().all(|&at| self.get((bottom, at)).is_some())
        };
        let mut lower = self.cells.iter().filter(|cell| cell.place.0 == bottom);
        let is_data = |row: &[Cell]| row.len() > 2 && row.iter().any(|cell| self.has_value(cell));
        let follows_data = self.rows().take_while(|row| row[0].place.0 < top).any(is_data);
        if follows_data || !merges.iter().any(is_group) || lower.any(|it| self.has_value(it)) {
            return;
        }
        let names = self.tall_merges.iter().take_while(|merge| merge.start.0 == top);
        let moves: Vec<(usize, u32)> =
            names.filter_map(|merge| Some((self.find(merge.start).ok()?, merge.end.0))).collect();
        moves.into_iter().for_each(|(at, row)| self.cells[at].place.0 = row);
        self.put_in_order();
    }

    /// Not every library writes cells in order. Of two in one place, the later counts, as in Excel.
    fn put_in_order(&mut self) {
        if !self.cells.is_sorted_by(|one, next| one.place < next.place) {
            self.cells.reverse();
            self.cells.sort_by_key(|cell| cell.place);
            self.cells.dedup_by_key(|cell| cell.place);
        }
    }
}

pub(super) struct GridBuilder {
    grid: Grid,
    /// While every formula's result may be the zero that a library stores for want of a real one:
    /// each of those cells, and its field as a formula with no result.
    placeholders: Option<Vec<(usize, Range<usize>)>>,
}

impl GridBuilder {
    pub(super) fn new(epoch: Epoch, awaits_calculation: bool, limits: Limits) -> GridBuilder {
        let (text, cells, tall_merges) = Default::default();
        let grid = Grid { text, cells, tall_merges, epoch, limits };
        GridBuilder { grid, placeholders: awaits_calculation.then(Vec::new) }
    }

    pub(super) fn add(
        &mut self,
        place: Place,
        value: &DataRef,
        formula: Option<&str>,
    ) -> Result<()> {
        let Grid { text, cells, epoch, limits, .. } = &mut self.grid;
        let start = text.len();
        field::write(value, *epoch, text);
        let mut span = start..text.len();
        if let Some(formula) = formula {
            let is_zero = text[start..].bytes().all(|byte| matches!(byte, b'0' | b':'));
            self.placeholders.take_if(|_| !is_zero);
            // `""` is how a formula leaves its cell blank.
            if &text[start..] == "\"\"" {
                return Ok(());
            }
            if span.is_empty() || self.placeholders.is_some() {
                field::write_marked(field::UNCOMPUTED, formula, text);
            }
            match &mut self.placeholders {
                _ if span.is_empty() => span.end = text.len(),
                Some(placeholders) => placeholders.push((cells.len(), span.end..text.len())),
                None => {}
            }
        }
        if span.is_empty() {
            return Ok(());
        }
        if place.1 >= COLUMNS {
            return Err(damaged("it has a cell beyond the last column"));
        }
        if cells.len() % CELLS_BETWEEN_CHECKS == 0 {
            Context::check_cancelled()?;
        }
        cells.push(Cell { place, span });
        // A shared string is copied for each cell that has it.
        limits.check_workbook((text.len() + size_of_val(&cells[..])) as u64)
    }

    pub(super) fn finish(self, merges: Vec<Dimensions>) -> Grid {
        let GridBuilder { mut grid, placeholders } = self;
        placeholders.into_iter().flatten().for_each(|(at, span)| grid.cells[at].span = span);
        grid.put_in_order();
        grid.drop_cleared_rows();
        grid.tall_merges = merges.iter().filter(|it| it.start.0 < it.end.0).copied().collect();
        grid.tall_merges.sort_unstable();
        // A title may be merged over several rows too, but stands alone in its own.
        let is_alone = |grid: &Grid, (row, _): Place| {
            let first = grid.cells.partition_point(|cell| cell.place.0 < row);
            grid.cells.get(first + 1).is_none_or(|next| next.place.0 != row)
        };
        let is_title = |it: &&Dimensions| it.start.1 < it.end.1 && is_alone(&grid, it.start);
        let titles = grid.tall_merges.iter().take_while(is_title).count();
        grid.tall_merges.drain(..titles);
        grid.lower_names(&merges);
        grid
    }
}
