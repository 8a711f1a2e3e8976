//! Checks a struct against a source, by describing it to the library and having that load it.

mod builtin;
mod describe;
mod scopes;

use std::path::PathBuf;

use fuseline::typing::described::{Described, Description, load_as};
use fuseline::{Dataset, Error, ErrorKind};

use self::scopes::Scopes;
use crate::look::Result;
use crate::source::Source;

#[derive(Default)]
pub struct Check {
    pub file: PathBuf,
    pub name: String,
    pub others: Vec<PathBuf>,
    pub reads_rows: bool,
    pub allows_unchecked: bool,
}

pub enum Verdict {
    Fits,
    Mismatch,
    /// All that could be judged fits.
    Unchecked,
}

impl Check {
    /// Gives the verdict and its reasons. An `Err` is a failure to find out.
    pub fn run(&self, source: &Source) -> Result<(Verdict, String)> {
        let scopes = Scopes::read(&self.file, &self.others)?;
        let (row, unchecked) = describe::row(&scopes, &self.name, self.reads_rows)?;
        let (kind, reader) = source.open(false)?;
        // A corrupt file or a missing table fails with any struct, or with none.
        let is_readable = || {
            load_as(Description::record(Vec::new()), &reader.load).is_ok()
                || (reader.frame)().is_ok()
        };
        let mut mismatches = Vec::new();
        let has_no_columns =
            || !kind.is_database() && (reader.frame)().is_ok_and(|it| it.column_names().is_empty());
        match load_as(row, &reader.load) {
            // Any struct loads an empty file or folder.
            Ok(_) if has_no_columns() => {
                return Ok((Verdict::Unchecked, "not checked: the source has no columns".into()));
            }
            Ok(rows) if self.reads_rows => {
                let all = Vec::from_iter(0..rows.column_names().len());
                find_bad_values(&rows, &all, &mut mismatches)?;
            }
            Ok(_) => {}
            Err(error) if may_be_mismatch(&error) && is_readable() => mismatches.push(error),
            Err(error) => return Err(error.into()),
        }

        let name = &self.name;
        let what = if self.reads_rows { "columns and every row" } else { "columns" };
        let (verdict, summary) = match (mismatches.is_empty(), unchecked.is_empty()) {
            (false, _) => (Verdict::Mismatch, format!("`{name}` does not fit the source")),
            (true, true) => (Verdict::Fits, format!("`{name}` fits the source's {what}")),
            (true, false) => {
                (Verdict::Unchecked, format!("the rest of `{name}` fits the source's {what}"))
            }
        };
        let mismatches = mismatches.iter().map(|error| format!("mismatch: {error}"));
        let unchecked = unchecked.iter().map(|note| format!("not checked: {note}"));
        Ok((verdict, Vec::from_iter(mismatches.chain(unchecked).chain([summary])).join("\n")))
    }
}

fn may_be_mismatch(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Schema | ErrorKind::Data | ErrorKind::Overflow)
}

/// Finds the first bad value of each column. An action stops at one, so columns that fail together are
/// read again in halves. A source that fits is read once.
fn find_bad_values(
    rows: &Dataset<Described>,
    columns: &[usize],
    found: &mut Vec<Error>,
) -> fuseline::Result<()> {
    match rows.read_described(columns) {
        Err(error) if may_be_mismatch(&error) && error.column().is_some() => {
            if columns.len() > 1 {
                let (first, second) = columns.split_at(columns.len() / 2);
                let before = found.len();
                find_bad_values(rows, first, found)?;
                find_bad_values(rows, second, found)?;
                if found.len() > before {
                    return Ok(());
                }
            }
            if found.iter().all(|known| known.to_string() != error.to_string()) {
                found.push(error);
            }
            Ok(())
        }
        other => other,
    }
}
