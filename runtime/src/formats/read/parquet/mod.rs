//! Parquet files, a row group to a partition.

mod counted;
mod depth;
mod fast;
mod file;
mod julian;
mod notes;
mod pandas;
mod schema;
mod stored_names;
mod table_files;
mod trust;

use std::sync::Arc;

use super::calendar::Calendar;
use super::files::DataFile;
use super::scan::{BoundFiles, Format, Location};
use super::stored::{self, StoredOptions};
use crate::Result;
use crate::data::Schema;
use crate::formats::conform::Narrowing;

/// Reads Parquet. [`read::parquet`](super::parquet()) makes one.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct ParquetReader {
    pub(crate) source: Location,
    options: StoredOptions,
    calendar: Option<Calendar>,
}

impl ParquetReader {
    pub(super) fn new(source: Location) -> ParquetReader {
        ParquetReader { source, options: StoredOptions::default(), calendar: None }
    }

    /// Says which calendar dates before 1582 were written in. Files from Spark say so themselves,
    /// and any other is taken to be Gregorian.
    pub fn calendar(mut self, calendar: Calendar) -> Self {
        self.calendar = Some(calendar);
        self
    }
}

super::stored_methods!(ParquetReader);

impl Format for ParquetReader {
    fn name(&self) -> &'static str {
        "parquet"
    }

    fn zone(&self) -> crate::Zone {
        self.source.zone
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        stored::bind(files, target, &self.options, Narrowing::Refused, &|path| {
            depth::check(path, &self.options.limits)?;
            Ok(Arc::new(file::ParquetFile::open(path, self.calendar)?))
        })
    }
}
