//! Where the pipelines find their tables.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Mutex;

use fuseline::Result;
use fuseline::prelude::*;

/// The row type of a generated table.
pub trait Table: Encoder {
    /// The table's file name, without the extension.
    const NAME: &str;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Memory,
    Parquet,
    Csv,
}

impl Source {
    pub fn name(self) -> &'static str {
        match self {
            Source::Memory => "memory",
            Source::Parquet => "parquet",
            Source::Csv => "csv",
        }
    }
}

/// A folder of generated tables, and how the queries are to read them.
pub struct Catalog {
    pub folder: PathBuf,
    pub source: Source,
    pub scale: f64,
    in_memory: Mutex<Vec<Box<dyn Any + Send>>>,
}

impl Catalog {
    pub fn new(folder: PathBuf, source: Source, scale: f64) -> Catalog {
        Catalog { folder, source, scale, in_memory: Mutex::default() }
    }

    /// Gives a table. One that is held in memory is loaded at its first use, which is in a query's
    /// warm-up. Files are opened anew each time, as the peers open them.
    pub fn table<T: Table>(&self) -> Result<Dataset<T>> {
        let file = |extension| self.folder.join(T::NAME).with_extension(extension);
        match self.source {
            Source::Parquet => read::parquet(file("parquet")).load::<T>(),
            Source::Csv => {
                // A table is one file, plain or compressed, or else a folder of files.
                let single = ["csv", "csv.gz"].map(file).into_iter().find(|path| path.exists());
                read::csv(single.unwrap_or_else(|| file(""))).load::<T>()
            }
            Source::Memory => {
                let mut tables = self.in_memory.lock().expect("no query has panicked");
                if let Some(table) = tables.iter().find_map(|any| any.downcast_ref::<Dataset<T>>())
                {
                    return Ok(table.clone());
                }
                let table = read::parquet(file("parquet")).load::<T>()?.cache();
                table.count()?;
                tables.push(Box::new(table.clone()));
                Ok(table)
            }
        }
    }
}
