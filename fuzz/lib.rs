//! What the fuzz targets share.

use std::path::PathBuf;
use std::sync::LazyLock;

use fuseline::arrow::array::RecordBatch;
use fuseline::{DataFrame, Result};

/// Puts `contents` in this process's one scratch file.
pub fn file(contents: impl AsRef<[u8]>) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join("input");
    std::fs::write(&path, contents).unwrap();
    path
}

/// Every row of a frame, in arrays that Arrow has found to be valid.
pub fn validated(frame: Result<DataFrame>) -> Result<Vec<RecordBatch>> {
    let batches = frame?.to_record_batches()?;
    for column in batches.iter().flat_map(RecordBatch::columns) {
        column.to_data().validate_full().unwrap();
    }
    Ok(batches)
}
