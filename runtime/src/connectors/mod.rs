//! Tables that are not just files.
//!
//! Each is written as another crate would write it: against `fuseline::`, with nothing that is
//! private. `tests/outside.rs` compiles them as part of another crate, to keep that so. Only the
//! methods below, which another crate would put in a trait, are apart.

#[cfg(feature = "delta")]
pub(crate) mod delta;
#[cfg(feature = "delta")]
mod delta_methods;
#[cfg(any(feature = "delta", feature = "postgres", feature = "sqlite"))]
mod names;
#[cfg(feature = "postgres")]
pub(crate) mod postgres;
#[cfg(any(feature = "postgres", feature = "sqlite"))]
mod sql;
#[cfg(feature = "sqlite")]
pub(crate) mod sqlite;

#[cfg(feature = "delta")]
use self::delta_methods::object_store_of;

#[cfg(any(feature = "postgres", feature = "sqlite"))]
impl fuseline::write::Writer {
    /// Writes to a table of PostgreSQL, in one transaction. `url` and `table` are as for
    /// [`read::postgres`](fuseline::read::postgres).
    ///
    /// A missing table is created. `Overwrite` keeps the table, with its indexes and grants, if its
    /// columns fit the rows, and otherwise replaces it. A value that its column would change fails.
    #[cfg(feature = "postgres")]
    pub fn postgres(&self, url: impl AsRef<str>, table: impl AsRef<str>) -> fuseline::Result<()> {
        self.sink(&postgres::PostgresSink::new(url.as_ref(), table.as_ref())?)
    }

    /// Writes to a table of an SQLite file, in one transaction.
    ///
    /// A missing file or table is created. `Overwrite` keeps the table, with its indexes, if its
    /// columns fit the rows, and otherwise replaces it. A value that its column would change fails.
    #[cfg(feature = "sqlite")]
    pub fn sqlite(
        &self,
        path: impl AsRef<std::path::Path>,
        table: impl AsRef<str>,
    ) -> fuseline::Result<()> {
        self.sink(&sqlite::SqliteSink::new(path.as_ref(), table.as_ref()))
    }
}
