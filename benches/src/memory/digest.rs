//! Reduces a job's output to a number that differs if any row does.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};

use crate::Result;

/// The number of rows in a file or a folder, and the sum of their hashes. If the rows are
/// `ordered`, each one's place is hashed with it.
pub fn of(output: &Path, ordered: bool) -> Result<(u64, u64)> {
    let (mut rows, mut sum) = (0u64, 0u64);
    for file in files(output)? {
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let reader =
            ParquetRecordBatchReaderBuilder::try_new_with_options(File::open(file)?, options)?;
        for batch in reader.build()? {
            let batch = batch?;
            let column = |name| batch.column_by_name(name).ok_or("a column is missing");
            let ids = column("id")?.as_primitive::<Int64Type>();
            let keys = column("key")?.as_primitive::<Int64Type>();
            let values = column("value")?.as_primitive::<Float64Type>();
            let labels = column("label")?.as_string::<i32>();
            let values = values.iter().map(|value| value.map(f64::to_bits));
            for row in ids.iter().zip(keys).zip(values).zip(labels) {
                let mut hasher = DefaultHasher::new();
                (ordered.then_some(rows), row).hash(&mut hasher);
                (rows, sum) = (rows + 1, sum.wrapping_add(hasher.finish()));
            }
        }
    }
    Ok((rows, sum))
}

fn files(output: &Path) -> Result<Vec<PathBuf>> {
    if output.is_file() {
        return Ok(vec![output.to_owned()]);
    }
    let entries = std::fs::read_dir(output)?.map(|entry| Ok(entry?.path()));
    let mut files = entries.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "parquet"));
    files.sort();
    Ok(files)
}
