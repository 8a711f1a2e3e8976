//! Reads files into datasets.
//!
//! Each function here takes a file, a folder or a glob pattern, and gives a builder. Set its
//! options, then call `load::<T>()`.
//!
//! ```
//! use fuseline::prelude::*;
//!
//! #[derive(Encoder)]
//! struct Sale { date: Date, ville: String, prix: f64 }
//!
//! # let folder = std::env::temp_dir().join(format!("fuseline-read-{}", std::process::id()));
//! # std::fs::create_dir_all(&folder)?;
//! let path = folder.join("ventes.csv");
//! std::fs::write(&path, "Date;Ville;Prix\n31/12/2020;Rabat;1 234,5\n")?;
//! let sales = read::csv(&path).load::<Sale>()?.collect()?;
//! assert_eq!((sales[0].date, sales[0].prix), (date!("2020-12-31"), 1234.5));
//! # std::fs::remove_dir_all(&folder)?;
//! # Ok::<(), fuseline::Error>(())
//! ```
//!
//! A folder is read in path order, with its subfolders, and without the files whose names start
//! with `.` or `_`. Folders named `key=value` give a column. Columns are matched to fields by name,
//! and only those that a job uses are decoded.

// The formats share their parts, and a build without some of them leaves a few unused.
#![cfg_attr(
    not(all(feature = "csv", feature = "parquet")),
    allow(dead_code, unused_imports, unused_macros)
)]

#[cfg(feature = "csv")]
mod csv;
pub(crate) mod files;
mod folders;
mod input;
mod leaves;
mod limits;
mod lines;
mod malformed;
#[cfg(feature = "parquet")]
mod parquet;
pub(crate) mod scan;
mod stored;
mod text;
mod values;

use std::path::Path;

#[cfg(feature = "csv")]
pub use csv::CsvReader;
pub use limits::Limits;
pub use malformed::{Malformed, MalformedRow};
#[cfg(feature = "parquet")]
pub use parquet::{Calendar, ParquetReader};
use scan::Source;
pub use text::TextReader;
pub use values::DateOrder;
#[cfg(feature = "csv")]
pub(crate) use values::is_usual_null;

/// Reads CSV. The encoding, the separator, the header's place and the spelling of numbers and dates
/// are found from the file, and each can be set by hand.
#[cfg(feature = "csv")]
pub fn csv(path: impl AsRef<Path>) -> CsvReader {
    CsvReader::new(Source::new(path.as_ref().into()))
}

/// Reads Parquet.
#[cfg(feature = "parquet")]
pub fn parquet(path: impl AsRef<Path>) -> ParquetReader {
    ParquetReader::new(Source::new(path.as_ref().into()))
}

/// Reads each line as a row with one column, `value`. Load it as `String`.
///
/// `\n`, `\r\n` and `\r` all end a line, and are no part of it.
pub fn text(path: impl AsRef<Path>) -> TextReader {
    TextReader {
        source: Source::new(path.as_ref().into()),
        encoding: None,
        limits: Limits::default(),
    }
}

/// How much text decides an inferred schema, shared among the files, unless all of it is to.
const INFERENCE_BYTES: u64 = 64 << 20;

/// The methods that every reader has. The second argument is the way to its `Limits`.
macro_rules! reader_methods {
    ($reader:ty, $($limits:ident).+) => {
        impl $reader {
            /// Changes the limits on the size of a file's parts.
            pub fn limits(mut self, limits: $crate::read::Limits) -> Self {
                self.$($limits).+ = limits;
                self
            }

            /// A dataset of the files' rows.
            ///
            /// This lists the files and looks at the start or the footer of each. It fails if a
            /// field of `T` has no column, or one of a type that cannot become the field's, and
            /// the error lists every such field. Rows are read, and checked, by each action.
            pub fn load<T: $crate::Encoder>(&self) -> $crate::Result<$crate::Dataset<T>> {
                let schema = $crate::data::Layout::of::<T>().schema();
                self.plan(Some(schema)).map($crate::Dataset::from_plan)
            }

            /// A scan with this schema, or else with the one that is stored or inferred.
            pub(crate) fn plan(
                &self,
                schema: Option<$crate::data::Schema>,
            ) -> $crate::Result<$crate::plan::Plan> {
                self.source.plan(self, schema)
            }
        }
    };
}
use reader_methods;

/// Each of the guesses once, in the order in which they first came.
fn distinct(guesses: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    guesses.into_iter().filter(|guess| seen.insert(guess.clone())).collect()
}
