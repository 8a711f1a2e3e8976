//! Which of a folder's files `SaveMode::OverwritePartitions` replaces.
//!
//! A partition is told by the values that a reader finds, and not by its folder's name. Engines
//! escape differently, `month=01` is the number 1, and empty texts share the folder of nulls.

use std::collections::HashSet;
use std::path::Path;

use arrow_schema::Fields;

use crate::Zone;
use crate::display::cell_text;
use crate::formats::read::files::DataFile;
use crate::formats::read::parse_value;

/// The partitions that a write has rows for. Every path here starts inside the output folder.
pub(super) struct Replaced<'a> {
    keys: &'a Fields,
    partitions: HashSet<Vec<Option<String>>>,
}

impl<'a> Replaced<'a> {
    /// The partitions of the new `files`, by the columns `keys`.
    pub(super) fn by(keys: &'a Fields, files: impl Iterator<Item: AsRef<Path>>) -> Replaced<'a> {
        let partitions = files.filter_map(|file| partition_of(file.as_ref(), keys)).collect();
        Replaced { keys, partitions }
    }

    /// Whether an old file must go.
    pub(super) fn holds(&self, file: &Path) -> bool {
        // This summary of Parquet files would describe some that are gone.
        file == Path::new("_metadata")
            || partition_of(file, self.keys).is_some_and(|it| self.partitions.contains(&it))
    }
}

/// The value of each key, spelled as we write it. `None` if the file lies above the partitions.
fn partition_of(file: &Path, keys: &Fields) -> Option<Vec<Option<String>>> {
    let mut folders = DataFile::under(Path::new(""), file.to_owned()).partition.into_iter();
    let values = keys.iter().map(|key| {
        let (_, text) = folders.next().filter(|(name, _)| name == key.name())?;
        Some(text.and_then(|text| match parse_value(Some(&text), key, Zone::UTC) {
            Ok(value) => value.is_valid(0).then(|| cell_text(&value, 0)),
            Err(_) => Some(text),
        }))
    });
    values.collect()
}
