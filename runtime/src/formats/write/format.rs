//! What every format gives the writer.

use std::collections::HashSet;
use std::fs::File;
use std::path::PathBuf;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Fields};

use super::Compression;
use crate::{Error, Result};

/// What the user has set that changes a file's bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) compression: Option<Compression>,
    /// The compression that the output's name announces.
    pub(crate) named_compression: Option<Compression>,
    #[cfg(feature = "csv")]
    pub(crate) csv: super::csv::CsvOptions,
    #[cfg(feature = "json")]
    pub(crate) json_array: bool,
    #[cfg(feature = "excel")]
    pub(crate) sheet: Option<String>,
}

/// Binds a format to the columns that it will store, or says why it cannot hold them.
pub(crate) type Constructor = fn(&Fields, &Options) -> Result<Box<dyn Format>>;

pub(crate) trait Format: Send + Sync {
    /// What follows the first dot of a part file's name, such as `csv.gz`.
    fn extension(&self) -> String;

    /// Starts a whole file, or a fragment, which is good only for [`join`](Self::join).
    fn create(&self, file: File, is_fragment: bool) -> Result<Box<dyn FileWriter + '_>>;

    /// Makes one whole file of the rows of `fragments`, and deletes each once it is copied.
    fn join(&self, fragments: &[PathBuf], file: File) -> Result<File>;
}

pub(crate) trait FileWriter {
    /// Adds `rows` rows, given as an array for each of the format's columns.
    fn write(&mut self, columns: Vec<ArrayRef>, rows: usize) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<File>;
}

/// No reader could tell two columns of one name apart.
pub(crate) fn check_names(fields: &Fields) -> Result<()> {
    if fields.is_empty() {
        return Err(Error::schema("there is no column left to write in the files"));
    }
    let mut seen = HashSet::new();
    match fields.iter().find(|field| !seen.insert(field.name())) {
        Some(twice) => {
            Err(Error::schema("two columns have this name; rename or drop one")
                .in_column(twice.name()))
        }
        None => Ok(()),
    }
}

/// Refuses a struct, a list or a map where only a single value can stand.
pub(super) fn check_flat(fields: &Fields, place: &str) -> Result<()> {
    let Some(nested) = fields.iter().find(|field| field.data_type().is_nested()) else {
        return Ok(());
    };
    let kind = match nested.data_type() {
        DataType::Struct(_) => "a struct, or an enum with data",
        DataType::Map(..) => "a map",
        _ => "a list",
    };
    let message = format!("{place} cannot hold {kind}; JSON, Parquet, Avro and IPC columns can");
    Err(Error::schema(message).in_column(nested.name()))
}
