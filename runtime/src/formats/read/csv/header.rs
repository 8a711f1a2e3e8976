//! Finds where the table starts among a file's first records, and whether it has a header.

use std::borrow::Cow;

use arrow_schema::DataType;

use crate::data::Schema;
use crate::formats::conform::Names;
use crate::formats::read::values::{Evidence, is_usual_null};

/// A record of the sample that is not blank.
pub(super) struct Record<'a> {
    pub(super) raw: Vec<&'a str>,
    pub(super) cells: Vec<Cow<'a, str>>,
    pub(super) span: std::ops::Range<usize>,
    pub(super) is_flawed: bool,
    pub(super) precedes_blank: bool,
}

impl Record<'_> {
    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty())
    }

    /// How many fields there are up to the last that is not empty.
    pub(super) fn used_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn starts_with(&self, marks: &[char]) -> bool {
        self.raw[0].starts_with(marks)
    }

    /// How many of `target`'s columns it names.
    fn names_matched(&self, target: &Schema) -> usize {
        let names = Names::new(self.cells.iter().map(|cell| cell.trim()));
        target.iter().filter(|column| names.find(column.field.name()) != Ok(None)).count()
    }
}

/// A title is never taken to be longer than this.
const MOST_TITLE_RECORDS: usize = 40;

/// The first record that names the most of `target`'s columns, and how many it names.
pub(super) fn naming(records: &[Record], target: &Schema) -> Option<(usize, usize)> {
    let mut best = None;
    for (at, record) in records.iter().take(MOST_TITLE_RECORDS).enumerate() {
        let matched = record.names_matched(target);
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

/// The number of fields that most records have, and how many have it.
pub(super) fn usual_width(records: &[Record]) -> (usize, usize) {
    let mut widths: Vec<usize> = records.iter().map(|record| record.cells.len()).collect();
    widths.sort_unstable();
    let runs = widths.chunk_by(|one, other| one == other).map(|run| (run[0], run.len()));
    runs.max_by_key(|&(width, count)| (width > 1 && count > 1, count)).unwrap_or((1, 0))
}

/// The first record that is no title. Records are passed over only for a header, or as comments.
pub(super) fn table_start(records: &[Record]) -> usize {
    let (width, _) = usual_width(records);
    let is_comment =
        |record: &Record| record.starts_with(&['#', '~', '%', '/']) && record.cells.len() != width;
    let comments = records.iter().take_while(|record| is_comment(record)).count();
    let fullest =
        records[comments..].iter().map(|record| record.filled().count()).max().unwrap_or(0);
    let is_title = |record: &Record| {
        let filled = record.filled().count();
        // pandas leaves the names of its index columns empty.
        let is_sparse =
            filled < fullest && filled <= (fullest / 2).max(1) && record.used_width() < fullest;
        is_comment(record) || is_sparse || (record.precedes_blank && record.used_width() < fullest)
    };
    let titles =
        records.iter().take(MOST_TITLE_RECORDS).take_while(|record| is_title(record)).count();
    match &records[titles..] {
        _ if comments == records.len() => 0,
        [groups, table @ ..] if is_above_header(groups, table) => titles + 1,
        [first, _, ..] if titles > comments && is_names(first) => titles,
        _ => comments,
    }
}

/// Whether `groups` only labels runs of columns, as a spreadsheet's merged cells do. The next record
/// must then name every column, among them one of numbers, dates or booleans.
fn is_above_header(groups: &Record, table: &[Record]) -> bool {
    let [names, rows @ ..] = table else { return false };
    let width = names.cells.len();
    let is_typed = |column: usize| {
        let mut evidence = Evidence::default();
        rows.iter().filter_map(|row| row.cells.get(column)).for_each(|cell| evidence.observe(cell));
        evidence.data_type(true) != DataType::Utf8View
    };
    2 * groups.filled().count() <= width
        && names.filled().filter(|cell| !is_value(cell) && !is_usual_null(cell)).count() == width
        && is_names(groups)
        && (0..width).any(is_typed)
}

/// The character that starts comments among the `rows`. A row such as `#fff,white` shows none.
pub(super) fn comment_mark(titles: &[Record], rows: &[Record], width: usize) -> Option<u8> {
    [b'#', b'~'].into_iter().find(|&mark| {
        let is_marked = |record: &&Record| record.starts_with(&[mark.into()]);
        let marked = || rows.iter().filter(is_marked);
        let short = marked().filter(|row| row.cells.len() < width).count();
        match titles.iter().any(|title| is_marked(&title)) {
            true => short > 0 || (width == 1 && marked().count() > 0),
            false => short > 0 && short == marked().count(),
        }
    })
}

fn is_value(cell: &str) -> bool {
    let mut evidence = Evidence::default();
    evidence.observe(cell);
    evidence.data_type(true) != DataType::Utf8View
}

/// Whether a record has only words, or words and then years in order, as a pivot table has.
fn is_names(record: &Record) -> bool {
    let values = record.filled().filter(|cell| is_value(cell));
    let year = |cell: &str| cell.parse().ok().filter(|year| (1800..2200).contains(year));
    let years: Option<Vec<u32>> = values.map(year).collect();
    years.is_some_and(|years| years.len() != 1 && years.is_sorted_by(|one, next| one < next))
}

/// Whether the first record is like the others: every column of numbers, dates or booleans has one
/// of them there too.
pub(super) fn starts_with_data(records: &[Record]) -> bool {
    let [first, rest @ ..] = records else { return false };
    let mut typed_columns = 0;
    for (column, cell) in first.cells.iter().enumerate() {
        let mut evidence = Evidence::default();
        let below = rest.iter().filter_map(|record| record.cells.get(column));
        below.for_each(|cell| evidence.observe(cell));
        if rest.is_empty() || evidence.data_type(true) != DataType::Utf8View {
            evidence.observe(cell);
            match evidence.data_type(true) {
                DataType::Utf8View if !rest.is_empty() => return false,
                _ => typed_columns += usize::from(is_value(cell)),
            }
        }
    }
    // pandas numbers the columns of a frame that has no names.
    let is_numbering = first.filled().count() > 1
        && first.filled().zip(0..).all(|(cell, number)| cell.parse() == Ok(number));
    typed_columns > 0 && !is_names(first) && !is_numbering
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
