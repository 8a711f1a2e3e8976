//! SQLite, which is compiled in.

mod database;
mod filter;
mod scan;
mod sink;
mod source;
mod target;
mod types;

use std::path::{Path, PathBuf};

use fuseline::{DataFrame, Dataset, Encoder, Result, read};

pub(crate) use self::sink::SqliteSink;
use self::source::SqliteSource;
use super::sql::Relation;

/// Reads a table, a view or a query from an SQLite file.
///
/// ```
/// use fuseline::prelude::*;
///
/// #[derive(Encoder, Debug, PartialEq)]
/// struct Visit { day: Date, page: String }
///
/// # let path = std::env::temp_dir().join(format!("fuseline-{}.sqlite", std::process::id()));
/// let visit = || Visit { day: date!("2024-03-01"), page: "home".into() };
/// Dataset::from(vec![visit()]).write().sqlite(&path, "visits")?;
/// assert_eq!(read::sqlite(&path).table("visits").load::<Visit>()?.collect()?, [visit()]);
/// # std::fs::remove_file(&path)?;
/// # Ok::<(), fuseline::Error>(())
/// ```
pub fn sqlite(path: impl AsRef<Path>) -> SqliteReader {
    SqliteReader { path: path.as_ref().to_owned(), relation: None }
}

/// The options of a read from SQLite. [`sqlite`] makes one.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct SqliteReader {
    path: PathBuf,
    relation: Option<Relation>,
}

impl SqliteReader {
    /// Reads a table or a view. The name is never SQL, and needs no quotes.
    pub fn table(self, name: impl Into<String>) -> SqliteReader {
        SqliteReader { relation: Some(Relation::Table(name.into())), ..self }
    }

    /// Reads the rows of one `SELECT`, which each action runs.
    pub fn query(self, sql: impl AsRef<str>) -> SqliteReader {
        SqliteReader { relation: Some(Relation::query(sql.as_ref())), ..self }
    }

    /// A dataset of the rows.
    ///
    /// It fails if a field of `T` has no column, or one whose declared type cannot become the
    /// field's. SQLite lets a column hold values of any type, so each action checks every value.
    pub fn load<T: Encoder>(&self) -> Result<Dataset<T>> {
        read::source(self.source()?).load()
    }

    /// An untyped view of the rows. Where a column has no declared type, its first values give one.
    pub fn frame(&self) -> Result<DataFrame> {
        read::source(self.source()?.with_inferred_types()?).frame()
    }

    fn source(&self) -> Result<SqliteSource> {
        SqliteSource::describe(&self.path, Relation::required(self.relation.as_ref())?)
    }
}
