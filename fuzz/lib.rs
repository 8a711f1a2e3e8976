//! What the fuzz targets share.

use std::path::PathBuf;
use std::sync::LazyLock;

use fuseline::arrow::array::RecordBatch;
use fuseline::{DataFrame, Result};

/// Keeps every job on the fuzzer's own thread, which spares it a handover for each input.
pub fn start() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
}

/// [`start`], for binary formats. Arrow's decoders panic on some damaged files, and the readers turn
/// that into an error, so such a panic is a find only if it escapes them.
pub fn start_with_arrow_decoders() {
    start();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let is_ours = |file: &str| file.contains("runtime/src") || file.starts_with("fuzz_targets");
        if panic.location().is_some_and(|place| is_ours(place.file()) || place.file() == file!()) {
            report(panic);
        }
    }));
}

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
