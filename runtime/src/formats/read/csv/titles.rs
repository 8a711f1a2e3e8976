//! Finds where the table starts among a file's first records, below its title and comments.

use super::comments::is_spaced;
use super::header::is_names;
use super::record::{Record, is_typed, is_value};
use crate::formats::read::values::Evidence;

/// A title is never taken to be longer than this.
pub(super) const MOST_TITLE_RECORDS: usize = 40;
/// Nor is a block of details, such as a bank account's, longer than this.
const MOST_DETAILS: usize = 12;

/// The record that the table starts with.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub(super) at: usize,
    /// Whether the records before it could as well be the table's.
    pub(super) is_doubtful: bool,
}

impl Start {
    pub(super) fn sure(at: usize) -> Start {
        Start { at, is_doubtful: false }
    }
}

/// The number of fields that most records have.
fn usual_width(records: &[Record]) -> usize {
    let mut widths: Vec<usize> = records.iter().map(|record| record.cells.len()).collect();
    widths.sort_unstable();
    let runs = widths.chunk_by(|one, other| one == other).map(|run| (run[0], run.len()));
    runs.max_by_key(|&(width, count)| (width > 1 && count > 1, count)).map_or(1, |run| run.0)
}

/// The first record that is no title. Records are passed over only for a header, or as comments.
pub(super) fn table_start(records: &[Record]) -> Start {
    let comments = leading_comments(records);
    if comments == records.len() {
        return Start::sure(0);
    }
    let fullest =
        records[comments..].iter().map(|record| record.filled().count()).max().unwrap_or(0);
    let is_title = |record: &&Record| {
        let filled = record.filled().count();
        // pandas leaves the names of its index columns empty.
        let is_sparse = filled < fullest && filled <= (fullest / 2).max(1);
        (is_sparse || record.precedes_blank) && record.used_width() < fullest
    };
    let candidates = records.iter().take(MOST_TITLE_RECORDS).skip(comments);
    let titles = comments + candidates.take_while(is_title).count();
    match &records[titles..] {
        [groups, table @ ..] if is_above_header(groups, table) => Start::sure(titles + 1),
        [names, rows @ ..] if titles > comments && !rows.is_empty() && is_names(names) => {
            match is_title_block(&records[comments..titles], names, rows) {
                Some(true) => Start::sure(titles),
                Some(false) => Start::sure(comments),
                None => Start { at: titles, is_doubtful: true },
            }
        }
        _ => Start::sure(comments),
    }
}

/// The same, but below any block of details.
pub(super) fn likely_start(records: &[Record]) -> Start {
    let start = table_start(records);
    second_header(records, start.at).unwrap_or(start)
}

/// For a sheet, whose titles are seldom set apart: how many of the `records` are a title that would
/// otherwise pass for a header. They must be short, above a row of words or dates over numbers.
pub(super) fn sheet_titles(records: &[Record]) -> usize {
    let type_of = |cell: &str| {
        let mut evidence = Evidence::default();
        evidence.observe(cell);
        evidence.inferred_type(true)
    };
    let is_header = |&at: &usize| {
        let (names, rows) = (&records[at], &records[at + 1..]);
        let width = names.filled().count();
        let is_title = |line: &Record| match width {
            1 => line.precedes_blank && line.cell(0).contains(' '),
            _ => 2 * line.filled().count() <= width,
        };
        let is_over_numbers = |column: usize| {
            let name = names.cell(column);
            (names.has_word_in(column) || type_of(name).is_temporal())
                && is_typed(rows, column)
                && rows.iter().take(3).any(|row| type_of(row.cell(column)).is_numeric())
        };
        // Years head columns too, but only a word above values shows that they do.
        let is_year = |name: &str| name.parse().is_ok_and(|year: u16| (1900..2200).contains(&year));
        let is_word_over_values =
            |column: usize| names.has_word_in(column) && is_typed(rows, column);
        let numbers: Vec<_> = names.filled().filter(|name| type_of(name).is_numeric()).collect();
        let mut columns = 0..names.cells.len();
        records[..at].iter().all(is_title)
            && match numbers.is_empty() {
                true => columns.any(is_over_numbers),
                false => numbers.into_iter().all(is_year) && columns.any(is_word_over_values),
            }
    };
    (1..records.len().min(MOST_DETAILS)).find(is_header).unwrap_or(0)
}

fn leading_comments(records: &[Record]) -> usize {
    let width = usual_width(records);
    let is_marked = |record: &Record| record.written.starts_with(['#', '~', '%', '/']);
    let marked = records.iter().take_while(|record| is_marked(record)).count();
    // `# id,name` can be the header itself, unless another follows.
    let header_follows = || match &records[marked..] {
        [names, rows @ ..] if is_names(names) => (0..width).any(|column| is_typed(rows, column)),
        _ => false,
    };
    let is_sentence = |record: &Record| record.written.split_whitespace().count() > 3;
    let is_comment = |record: &&Record| {
        record.cells.len() != width
            || (is_spaced(record.written)
                && (header_follows() || (width == 1 && is_sentence(record))))
    };
    records[..marked].iter().take_while(is_comment).count()
}

/// Whether `above` are a title rather than the table's own first records, if that can be told.
fn is_title_block(above: &[Record], names: &Record, rows: &[Record]) -> Option<bool> {
    let width = names.cells.len();
    let is_unsplit = |record: &Record| record.cells.len() == 1;
    if above.iter().any(|record| record.precedes_blank)
        || (0..width).any(|column| is_typed(rows, column))
    {
        return Some(true);
    }
    if above.iter().all(is_unsplit) {
        // In a table of one column, only some values happen to hold the delimiter.
        let misfits = rows.iter().filter(|row| row.cells.len() != width).count();
        if above.len() + misfits >= rows.len().max(2) || 4 * misfits > rows.len() {
            return Some(false);
        }
        if width > 2 {
            return Some(true);
        }
    }
    let could_be_name = above[0].filled().all(|cell| !cell.contains(' '));
    (!could_be_name).then_some(true)
}

/// Whether `groups` only labels runs of columns, as a spreadsheet's merged cells do. The next record
/// must then name every column, among them one of numbers, dates or booleans.
fn is_above_header(groups: &Record, table: &[Record]) -> bool {
    let [names, rows @ ..] = table else { return false };
    let width = names.cells.len();
    // pandas leaves its index unnamed, and one word among numbers may be a row's own.
    let least_typed = if groups.cell(0).is_empty() && groups.filled().count() == 1 { 2 } else { 1 };
    2 * groups.filled().count() <= width
        && (0..width).all(|column| names.has_word_in(column))
        && is_names(groups)
        && (0..width).filter(|&column| is_typed(rows, column)).take(2).count() >= least_typed
}

/// A later header, which makes what starts at `start` a block of details or another table.
fn second_header(records: &[Record], start: usize) -> Option<Start> {
    let has_digit_first = |cell: &str| cell.starts_with(|first: char| first.is_ascii_digit());
    let has_digits = |cell: &str| cell.contains(|letter: char| letter.is_ascii_digit());
    (start + 1..records.len().saturating_sub(1).min(MOST_TITLE_RECORDS)).find_map(|at| {
        let (above, names, rows) = (&records[start..at], &records[at], &records[at + 1..]);
        let (width, follows_blank) = (names.used_width(), records[at - 1].precedes_blank);
        let is_candidate = (follows_blank || (above.len() > 1 && rows.len() > 1))
            && !names.filled().any(has_digit_first)
            && rows[0].filled().any(has_digits)
            && width > 1
            && rows[0].used_width() <= width
            && names.cells != above[0].cells
            && (0..width).all(|column| names.has_word_in(column));
        if !is_candidate {
            return None;
        }
        let typed: Vec<usize> = (0..width).filter(|&column| is_typed(rows, column)).collect();
        // A word that stands in for numbers, such as `absent`, comes again.
        let is_repeated = |&column: &usize| {
            let is_same = |cell: &str| cell == names.cell(column);
            above[1..].iter().chain(rows).any(|row| is_same(row.cell(column)))
                || names.filled().filter(|cell| is_same(cell)).count() > 1
        };
        let has_changed = typed.iter().any(|&column| {
            above[1..].iter().all(|row| !is_value(row.cell(column)))
                && above[1..].iter().any(|row| !row.cell(column).is_empty())
        });
        let has_values = |&column: &usize| above[1..].iter().all(|row| is_value(row.cell(column)));
        let typed_above = match above.len() > 2 && is_names(&above[0]) {
            true => (0..above[0].cells.len()).filter(has_values).count(),
            false => 0,
        };
        let is_wider_or_narrower = above.iter().all(|row| row.used_width() != width);
        let is_clear = typed.len() > 1 || (is_wider_or_narrower && !typed.is_empty());
        // A row with one word among numbers is no header, unless the columns change below it.
        let is_header = !typed.iter().any(is_repeated)
            && match follows_blank {
                true => is_clear || has_changed || typed_above > 1,
                false => typed.len() > 1 && has_changed,
            };
        let is_doubtful =
            !(follows_blank && is_clear) || typed_above > 0 || above.len() > MOST_DETAILS;
        is_header.then_some(Start { at, is_doubtful })
    })
}
