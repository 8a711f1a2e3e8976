//! The table that `show` prints.

use unicode_width::UnicodeWidthStr;

use super::cell::shown_text;
use crate::data::{Batch, Schema};

const MIN_COLUMN_WIDTH: usize = 3;

/// As in Spark, cells are cut to `truncate` characters and right-aligned, or if it is zero, whole
/// and left-aligned.
pub(crate) fn table(schema: &Schema, batches: &[Batch], truncate: usize) -> String {
    let mut rows: Vec<Vec<String>> =
        vec![schema.iter().map(|column| escaped(column.field.name())).collect()];
    for batch in batches {
        let arrays = batch.arrays();
        let row = |row| {
            arrays.iter().map(|array| cut(escaped(&shown_text(array, row)), truncate)).collect()
        };
        rows.extend((0..batch.len).map(row));
    }
    let width = |column: usize| {
        rows.iter().map(|row| row[column].width()).fold(MIN_COLUMN_WIDTH, usize::max)
    };
    let widths: Vec<usize> = (0..schema.len()).map(width).collect();
    let rule = format!(
        "+{}+\n",
        widths.iter().map(|&width| "-".repeat(width)).collect::<Vec<_>>().join("+")
    );
    let line = |row: &Vec<String>| {
        let pad = |(cell, width): (&String, &usize)| {
            let padding = " ".repeat(width - cell.width());
            if truncate == 0 { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
        };
        format!("|{}|\n", row.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("|"))
    };
    let body: String = rows[1..].iter().map(line).collect();
    format!("{rule}{}{rule}{body}{rule}", line(&rows[0]))
}

/// Data must not be able to move the cursor, recolour the terminal or reorder the line.
pub(crate) fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{7}' => safe += "\\a",
            '\u{8}' => safe += "\\b",
            '\u{b}' => safe += "\\v",
            '\u{c}' => safe += "\\f",
            '\u{61c}'
            | '\u{200e}'
            | '\u{200f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => {
                safe.extend(character.escape_default());
            }
            control if control.is_control() => safe.extend(control.escape_default()),
            other => safe.push(other),
        }
    }
    safe
}

fn cut(text: String, most: usize) -> String {
    const ELLIPSIS: &str = "...";
    if most == 0 || text.chars().count() <= most {
        text
    } else if most <= ELLIPSIS.len() {
        text.chars().take(most).collect()
    } else {
        text.chars().take(most - ELLIPSIS.len()).chain(ELLIPSIS.chars()).collect()
    }
}
