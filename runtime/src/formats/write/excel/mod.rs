//! A workbook of one sheet.
//!
//! Rows first wait in Arrow IPC files, which is quick, so that too many are refused before any is
//! encoded. `sheet` then looks at them all for the columns' formats, and streams them into the workbook.

mod cells;
mod empty_texts;
mod sheet;

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_array::ArrayRef;
use arrow_ipc::reader::FileReader;
use arrow_schema::Fields;

use self::sheet::Sheet;
use super::Compression;
use super::format::{FileWriter, Format, Options, check_flat};
use crate::{Error, ErrorKind, Result, spill};

const MOST_ROWS: usize = 1_048_576;
const MOST_COLUMNS: usize = 16_384;

pub(crate) fn format(fields: &Fields, options: &Options) -> Result<Box<dyn Format>> {
    check_flat(fields, "a sheet")?;
    if fields.len() > MOST_COLUMNS {
        let message = format!("a sheet holds at most 16,384 columns, not {}", fields.len());
        return Err(Error::schema(message));
    }
    let compression = options.compression.or(options.named_compression);
    if let Some(other) = compression.filter(|&asked| asked != Compression::None) {
        return Err(other.unsupported("Excel"));
    }
    let name = options.sheet.clone().unwrap_or_else(|| "Sheet1".to_owned());
    if rust_xlsxwriter::utility::check_sheet_name(&name).is_err()
        || name.contains(char::is_control)
        || name.eq_ignore_ascii_case("History")
    {
        let message = "a sheet's name has 1 to 31 characters, with none of `*?:[]\\/` and no `'` at \
            either end, and is not `History`";
        return Err(Error::invalid_argument(message).with_value(name));
    }
    Ok(Box::new(Excel {
        sheet: Sheet { name, fields: fields.clone(), has_header: options.csv.header },
        waiting: super::ipc::format(fields, &Options::default())?,
        rows_in_fragments: AtomicUsize::new(0),
    }))
}

struct Excel {
    sheet: Sheet,
    /// The format in which rows wait.
    waiting: Box<dyn Format>,
    rows_in_fragments: AtomicUsize,
}

impl Format for Excel {
    fn extension(&self) -> String {
        "xlsx".to_owned()
    }

    fn create(&self, file: File, is_fragment: bool) -> Result<Box<dyn FileWriter + '_>> {
        let (waiting, workbook) = match is_fragment {
            true => (file, None),
            false => (tempfile::tempfile_in(spill::folder())?, Some(file)),
        };
        let waiting = self.waiting.create(waiting, true)?;
        Ok(Box::new(ExcelWriter { format: self, waiting, workbook, rows: 0 }))
    }

    fn join(&self, fragments: &[PathBuf], file: File) -> Result<File> {
        let file = self.sheet.write(file, &|each| {
            fragments.iter().try_for_each(|fragment| replay(&File::open(fragment)?, each))
        })?;
        fragments.iter().try_for_each(fs::remove_file)?;
        Ok(file)
    }
}

fn replay(waiting: &File, each: sheet::EachBatch) -> Result<()> {
    FileReader::try_new_buffered(waiting, None)?.try_for_each(|batch| each(&batch?))
}

struct ExcelWriter<'a> {
    format: &'a Excel,
    waiting: Box<dyn FileWriter + 'a>,
    /// `None` for a fragment.
    workbook: Option<File>,
    rows: usize,
}

impl FileWriter for ExcelWriter<'_> {
    fn write(&mut self, columns: Vec<ArrayRef>, rows: usize) -> Result<()> {
        self.rows += rows;
        let so_far = match self.workbook {
            Some(_) => self.rows,
            None => self.format.rows_in_fragments.fetch_add(rows, Ordering::Relaxed) + rows,
        };
        if so_far + usize::from(self.format.sheet.has_header) > MOST_ROWS {
            let message = "a sheet holds at most 1,048,576 rows, with its header, and there are \
                more; filter or aggregate them, or write CSV or Parquet";
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        self.waiting.write(columns, rows)
    }

    fn finish(self: Box<Self>) -> Result<File> {
        let waiting = self.waiting.finish()?;
        match self.workbook {
            Some(file) => self.format.sheet.write(file, &|each| replay(&waiting, each)),
            None => Ok(waiting),
        }
    }
}
