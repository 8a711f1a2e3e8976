//! Reads files into datasets.
//!
//! Each function here takes a file, a folder or a glob pattern, and gives a builder. Set its
//! options, then call `load::<T>()` for a typed dataset or `frame()` for an untyped one.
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
//!
//! Each action reads the files that are at the path when it starts. If they change under it, it fails
//! with [`ErrorKind::InputChanged`](crate::ErrorKind::InputChanged).

#[cfg(feature = "delta")]
pub use crate::connectors::delta::{DeltaReader, delta};
#[cfg(feature = "postgres")]
pub use crate::connectors::postgres::{PostgresReader, postgres};
#[cfg(feature = "sqlite")]
pub use crate::connectors::sqlite::{SqliteReader, sqlite};
pub use crate::formats::read::*;
