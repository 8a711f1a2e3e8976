//! Runs a case on PySpark, over the same rows.

use std::path::Path;
use std::process::{Command, Stdio};

use fuseline::prelude::*;

use crate::Result;
use crate::by_hand::Totals;

/// PySpark's milliseconds, if its answer is the `expected` one.
pub fn time<T, K: ToString>(
    python: &Path,
    job: &str,
    rows: &Dataset<T>,
    expected: &Totals<K>,
) -> Result<f64> {
    let benches = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = benches.join("data/rdd");
    rows.write().mode(SaveMode::Overwrite).parquet(&folder)?;
    let output = Command::new(python)
        .arg(benches.join("peers/pyspark_rdd.py"))
        .args([job, &rayon::current_num_threads().to_string()])
        .arg(&folder)
        .env("PYSPARK_PYTHON", python)
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| format!("cannot run {}: {error}", python.display()))?;
    if !output.status.success() {
        return Err(format!("PySpark failed: {}", output.status).into());
    }
    let output = String::from_utf8(output.stdout)?;
    let mut lines: Vec<&str> = output.lines().collect();
    let milliseconds = lines.pop().ok_or("PySpark printed nothing")?.parse()?;
    let mut expected: Vec<String> =
        expected.iter().map(|(key, total)| format!("{} {total}", key.to_string())).collect();
    lines.sort_unstable();
    expected.sort_unstable();
    if lines != expected {
        return Err("PySpark and the hand-written fold disagree".into());
    }
    Ok(milliseconds)
}
