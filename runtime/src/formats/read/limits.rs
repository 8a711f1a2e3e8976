//! Bounds that turn a hostile or mangled file into a quick error.

use arrow_schema::{DataType, Field, Fields};

use crate::{Error, Result};

/// How large the parts of a file may be. The defaults are far above real use.
///
/// ```
/// use fuseline::read::{self, Limits};
///
/// let reader = read::text("dump.txt").limits(Limits::default().field_bytes(1 << 30));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(super) field_bytes: usize,
    pub(super) columns: usize,
    pub(super) nesting: usize,
    pub(super) workbook_bytes: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { field_bytes: 64 << 20, columns: 20_480, nesting: 64, workbook_bytes: 1 << 30 }
    }
}

/// Positions within a piece of text are 32 bits wide.
const MOST_FIELD_BYTES: usize = 1 << 30;
/// Deeper values could overflow a thread's stack in Arrow's own recursive code.
const MOST_NESTING: usize = 256;

impl Limits {
    /// The longest field of a text format, and so the longest row: 64 MiB unless set, 1 GiB at most.
    #[must_use]
    pub fn field_bytes(self, bytes: usize) -> Limits {
        Limits { field_bytes: bytes.min(MOST_FIELD_BYTES), ..self }
    }

    /// The most columns in a file, or fields in a struct: 20,480 unless set.
    #[must_use]
    pub fn columns(self, columns: usize) -> Limits {
        Limits { columns, ..self }
    }

    /// How deeply lists, maps and structs may be nested: 64 unless set, 256 at most.
    #[must_use]
    pub fn nesting(self, levels: usize) -> Limits {
        Limits { nesting: levels.min(MOST_NESTING), ..self }
    }

    /// The most that a workbook may inflate to, as its unpacked parts or as the cells of a sheet:
    /// 1 GiB unless set.
    #[must_use]
    pub fn workbook_bytes(self, bytes: u64) -> Limits {
        Limits { workbook_bytes: bytes, ..self }
    }

    #[cfg(feature = "excel")]
    pub(super) fn too_large_workbook(&self) -> Error {
        let what = format!("the workbook inflates to more than {} bytes", self.workbook_bytes);
        Limits::exceeded(what, "workbook_bytes")
    }

    #[cfg(feature = "excel")]
    pub(super) fn check_workbook(&self, bytes: u64) -> Result<()> {
        if bytes > self.workbook_bytes { Err(self.too_large_workbook()) } else { Ok(()) }
    }

    fn exceeded(what: String, method: &str) -> Error {
        Error::data(format!("{what}; `.limits(Limits::default().{method}(..))` raises the limit"))
    }

    pub(super) fn too_long(&self) -> Error {
        let what = format!(
            "this row is longer than {} bytes, or has a quote that is never closed",
            self.field_bytes
        );
        Limits::exceeded(what, "field_bytes")
    }

    pub(super) fn check_columns(&self, count: usize) -> Result<()> {
        if count > self.columns {
            let what = format!("there are more than {} columns", self.columns);
            return Err(Limits::exceeded(what, "columns"));
        }
        Ok(())
    }

    pub(super) fn check_nesting(&self, depth: usize) -> Result<()> {
        if depth > self.nesting {
            let what = format!("values are nested more than {} deep", self.nesting);
            return Err(Limits::exceeded(what, "nesting"));
        }
        Ok(())
    }

    pub(super) fn check_fields(&self, fields: &Fields) -> Result<()> {
        self.check_columns(fields.len())?;
        fields.iter().try_for_each(|field| self.check_field(field, 0))
    }

    fn check_field(&self, field: &Field, depth: usize) -> Result<()> {
        use DataType::*;
        self.check_nesting(depth)?;
        match field.data_type() {
            Struct(fields) => {
                self.check_columns(fields.len())?;
                fields.iter().try_for_each(|field| self.check_field(field, depth + 1))
            }
            Map(entry, _) => self.check_field(entry, depth),
            List(item)
            | LargeList(item)
            | ListView(item)
            | LargeListView(item)
            | FixedSizeList(item, _) => self.check_field(item, depth + 1),
            _ => Ok(()),
        }
    }
}
