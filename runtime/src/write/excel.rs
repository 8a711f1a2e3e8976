//! The writer's methods for workbooks.

use std::path::Path;

use super::{SaveMode, Writer};
use crate::formats::{read, write};
use crate::{Error, ErrorKind, Result};

/// Excel goes by a file's name, and would not open an `.xlsx` workbook under one of these.
const OTHER_EXTENSIONS: [&str; 5] = ["csv", "ods", "xls", "xlsb", "xlsm"];

impl Writer {
    /// Names the sheet that [`excel`](Self::excel) writes, in place of `Sheet1`.
    pub fn sheet(mut self, name: impl Into<String>) -> Writer {
        self.options.sheet = Some(name.into());
        self
    }

    /// Writes an `.xlsx` workbook of one sheet, with a bold, frozen [`header`](Self::header). The
    /// path is that one file. It needs the `excel` feature.
    ///
    /// Text never becomes a formula or a link. A value that a number cell would change, such as an
    /// integer of 16 digits, is written as text.
    ///
    /// [`SaveMode::Overwrite`] replaces the whole workbook, and so fails if that has other sheets,
    /// unless [`replace_other_files`](Self::replace_other_files) is set. `Append` is refused.
    ///
    /// ```no_run
    /// use fuseline::prelude::*;
    ///
    /// let sales = read::csv("ventes.csv").frame()?;
    /// sales.write().mode(SaveMode::Overwrite).sheet("Ventes").excel("ventes.xlsx")?;
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn excel(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.check_workbook(path).map_err(|error| error.in_file(path))?;
        self.clone().single_file(true).save(path, write::excel::format)
    }

    fn check_workbook(&self, path: &Path) -> Result<()> {
        let extension = path.extension().unwrap_or_default();
        let refusal = match self.mode {
            _ if OTHER_EXTENSIONS.iter().any(|other| extension.eq_ignore_ascii_case(other)) => {
                "only the `.xlsx` format is written; end the name in that"
            }
            _ if !self.partition_by.is_empty() => {
                "a workbook is one file, so `partition_by` has no folders to make"
            }
            SaveMode::Append => {
                "`SaveMode::Append` cannot add rows or a sheet to a workbook; write another \
                 workbook, or read this one and overwrite it with the `union`"
            }
            SaveMode::Overwrite | SaveMode::OverwritePartitions if !self.replace_other_files => {
                return self.check_other_sheets(path);
            }
            _ => return Ok(()),
        };
        Err(Error::invalid_argument(refusal))
    }

    fn check_other_sheets(&self, path: &Path) -> Result<()> {
        let loss = match read::excel::sheets_lost(path, self.options.sheet.as_deref()) {
            Ok(lost) if lost.is_empty() => return Ok(()),
            Ok(lost) => format!("would lose its sheets {lost:?}"),
            Err(error) if error.kind() != ErrorKind::Data => return Err(error),
            Err(error) => format!("its sheets cannot be told ({})", error.message()),
        };
        let message = format!(
            "overwriting replaces the whole workbook, and {loss}; write to another path, or allow \
             it with `.replace_other_files(true)`"
        );
        Err(Error::new(ErrorKind::Io, message))
    }
}
