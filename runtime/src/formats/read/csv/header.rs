//! Tells a header from a row, and names the columns.

use std::borrow::Cow;
use std::collections::HashSet;

use super::dialect::Dialect;
use super::record::{Record, is_value};
use super::titles::MOST_TITLE_RECORDS;
use crate::data::Schema;
use crate::formats::conform::Names;
use crate::formats::read::values::{BACKSLASH_NULL, Evidence};

/// How many of `target`'s columns a record names.
pub(super) fn names_matched(record: &Record, target: &Schema) -> usize {
    let names = Names::new(record.cells.iter().map(|cell| cell.trim()));
    target.iter().filter(|column| names.find(column.field.name()) != Ok(None)).count()
}

/// The first record that names the most of `target`'s columns, and how many it names.
pub(super) fn naming(records: &[Record], target: &Schema) -> Option<(usize, usize)> {
    let mut best = None;
    for (at, record) in records.iter().take(MOST_TITLE_RECORDS).enumerate() {
        let matched = names_matched(record, target);
        // One cell of a later row can equal a field's name by chance.
        let is_credible = at == 0 || matched * 2 > target.len();
        if is_credible && matched > best.map_or(0, |(_, most)| most) {
            best = Some((at, matched));
        }
        if matched == target.len() {
            break;
        }
    }
    best
}

/// Whether each row starts with a name that the header has no field for, as R writes a table.
/// `given` is what the user said.
pub(super) fn has_row_names(
    header: &Record,
    rows: &[Record],
    dialect: &Dialect,
    given: Option<bool>,
) -> bool {
    let width = header.cells.len() + 1;
    let is_guessed = || {
        let mut names = HashSet::new();
        // A comma too many is more often in a name or a number that should have had quotes.
        let is_name = |(number, row): (u64, &Record)| {
            let is_numbered = row.cell(0).parse() == Ok(number);
            row.raw[0].starts_with('"')
                || (dialect.delimiter != "," && (is_numbered || row.has_word_in(0)))
        };
        rows.iter().all(|row| row.cells.len() == width && names.insert(row.cell(0)))
            && rows.iter().any(|row| row.used_width() == width)
            && header.filled().count() == width - 1
            && (dialect.delimiter != "," || header.raw[0].starts_with('"'))
            && (1..).zip(rows).all(is_name)
    };
    given.unwrap_or_else(is_guessed)
}

/// Whether a record has only words, or words and then years in order, as a pivot table has.
pub(super) fn is_names(record: &Record) -> bool {
    let values = record.filled().filter(|cell| is_value(cell));
    let year = |cell: &str| cell.parse().ok().filter(|year| (1800..2200).contains(year));
    let years: Option<Vec<u32>> = values.map(year).collect();
    years.is_some_and(|years| years.len() != 1 && years.is_sorted_by(|one, next| one < next))
}

/// Whether the first record is like the others: every column of numbers, dates or booleans has one
/// of them there too.
pub(super) fn starts_with_data(records: &[Record]) -> bool {
    let [first, rest @ ..] = records else { return false };
    let (mut typed_columns, mut has_like_column) = (0, false);
    // Comments and footers say nothing of the columns.
    let is_row = |record: &&Record| record.cells.len() > 1 || first.cells.len() == 1;
    for (column, cell) in first.cells.iter().enumerate() {
        let mut evidence = Evidence::default();
        let below = rest.iter().filter(is_row).filter_map(|record| record.cells.get(column));
        below.clone().for_each(|cell| evidence.observe(cell));
        // Times and codes are no values, but a name is not made just like them.
        let is_like = |other: &Cow<str>| {
            other.len() == cell.len()
                && other
                    .bytes()
                    .zip(cell.bytes())
                    .all(|(a, b)| a == b || (a.is_ascii_digit() && b.is_ascii_digit()))
        };
        has_like_column |= match evidence.is_typed() {
            true => cell == "NULL" || cell == BACKSLASH_NULL,
            false => {
                rest.len() > 1 && cell.starts_with(|first: char| first.is_ascii_digit()) && {
                    below
                }
                .all(is_like)
            }
        };
        if rest.is_empty() || evidence.is_typed() {
            evidence.observe(cell);
            if !evidence.is_typed() && !rest.is_empty() {
                return false;
            }
            typed_columns += usize::from(is_value(cell));
        }
    }
    // pandas numbers the columns of a frame that has no names.
    let has_index = first.cell(0).is_empty() && rest.iter().all(|row| !row.cell(0).is_empty());
    let is_numbering = (first.filled().count() > 1 || (has_index && !rest.is_empty()))
        && first.filled().zip(0..).all(|(cell, number)| cell.parse() == Ok(number));
    has_like_column || (typed_columns > 0 && !is_names(first) && !is_numbering)
}

/// Spark's names for the columns of a frame: `_c3` for one with no name, and a position after each
/// of several with the same.
pub(super) fn unique_names(names: &[String]) -> Vec<String> {
    let mut counts = std::collections::HashMap::new();
    names.iter().for_each(|name| *counts.entry(name.clone()).or_insert(0) += 1);
    let unique = |(position, name): (usize, &String)| {
        let mut name = match name.as_str() {
            "" => format!("_c{position}"),
            _ if counts[name] > 1 => format!("{name}{position}"),
            _ => return name.clone(),
        };
        while counts.contains_key(&name) {
            name.push('_');
        }
        counts.insert(name.clone(), 1);
        name
    };
    names.iter().enumerate().map(unique).collect()
}
