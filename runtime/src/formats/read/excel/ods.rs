//! A first pass over an OpenDocument spreadsheet. A few bytes there can repeat a cell a billion times,
//! which calamine would do in memory. It also does not tell which cells are merged.

use std::io::{BufReader, Read};

use calamine::Dimensions;
use calamine_xml::events::{BytesStart, Event};

use super::package::{CELL_BYTES, damaged};
use crate::Result;
use crate::formats::read::Limits;

/// The number in an attribute that repeats or spans, which is 1 if there is none.
fn count(element: &BytesStart, attribute: &str) -> u64 {
    let found = element.try_get_attribute(attribute).ok().flatten();
    // Anything but plain digits is taken at its worst, since calamine may yet read it as a number.
    found.map_or(1, |found| found.value.parse().unwrap_or(u32::MAX).into())
}

fn is_filled(cell: &BytesStart) -> bool {
    cell.attributes().with_checks(false).flatten().any(|attribute| {
        let name: &str = attribute.key.as_ref();
        name.starts_with("office:") || name == "table:formula"
    })
}

fn is_cell(name: &str) -> bool {
    matches!(name, "table:table-cell" | "table:covered-table-cell")
}

/// Where the pass is in one sheet.
#[derive(Default)]
struct Position {
    row: u64,
    column: u64,
    row_repeats: u64,
    /// The rectangle from `A1` to the last filled row and column.
    height: u64,
    width: u64,
}

impl Position {
    fn area(&self) -> u64 {
        self.height.saturating_mul(self.width)
    }
}

/// Fails if `content` is past the limit with its repeats written out. Gives each sheet's merged cells.
pub(super) fn measure(content: impl Read, limits: Limits) -> Result<Vec<Vec<Dimensions>>> {
    let mut reader = calamine_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    let (mut merges, mut at) = (Vec::<Vec<Dimensions>>::new(), Position::default());
    // `copies` is how many times the bytes that are being read stand in the sheet.
    let (mut bytes, mut copies, mut earlier_cells) = (0u64, 0u64, 0u64);
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let (start, mut spaces) = (reader.buffer_position(), 0);
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(merges),
            Event::Start(element) => match element.name().as_ref() {
                "table:table" if matches!(element.try_get_attribute("table:name"), Ok(Some(_))) => {
                    earlier_cells += std::mem::take(&mut at).area();
                    merges.push(Vec::new());
                }
                "table:table-row" => {
                    at.row = at.row.saturating_add(at.row_repeats);
                    (at.column, at.row_repeats) =
                        (0, count(&element, "table:number-rows-repeated"));
                }
                "text:s" => spaces = count(&element, "text:c"),
                name if is_cell(name) => {
                    let repeats = count(&element, "table:number-columns-repeated");
                    if let Some((sheet, merge)) = merges.last_mut().zip(merge_of(&element, &at)) {
                        sheet.push(merge);
                    }
                    at.column = at.column.saturating_add(repeats);
                    if is_filled(&element) {
                        copies = repeats * at.row_repeats;
                        at.height = at.row.saturating_add(at.row_repeats);
                        at.width = at.width.max(at.column);
                    }
                }
                _ => {}
            },
            Event::End(element) if is_cell(element.name().as_ref()) => copies = 0,
            _ => {}
        }
        let read = reader.buffer_position() - start + spaces;
        bytes = bytes.saturating_add(read.saturating_mul(copies));
        let rectangles = earlier_cells.saturating_add(at.area()).saturating_mul(CELL_BYTES);
        limits.check_workbook(bytes.max(rectangles))?;
    }
}

fn merge_of(cell: &BytesStart, at: &Position) -> Option<Dimensions> {
    let rows = count(cell, "table:number-rows-spanned");
    let columns = count(cell, "table:number-columns-spanned");
    let corner = |down: u64, right: u64| {
        let (row, column) = (at.row.checked_add(down)?, at.column.checked_add(right)?);
        Some((row.try_into().ok()?, column.try_into().ok()?))
    };
    let end = corner(rows.checked_sub(1)?, columns.checked_sub(1)?)?;
    Some(Dimensions { start: corner(0, 0)?, end }).filter(|merge| merge.start != end)
}
