//! What several test modules need.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fuseline::Job;
use fuseline::prelude::*;
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;

/// Runs `job` on a pool of its own.
pub fn with_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}

/// A job with the optimizer on, and one with it off.
pub fn on_and_off() -> [Job; 2] {
    [true, false].map(|is_on| Job::new().optimize(is_on))
}

/// A folder in `target`, for files that several tests read. A static never drops a `TempDir`.
pub fn lasting_folder(name: &str) -> PathBuf {
    let name = format!("{name}-{}", std::process::id());
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("optimizer").join(name);
    if folder.exists() {
        std::fs::remove_dir_all(&folder).unwrap();
    }
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// Writes one Parquet file whose row groups have `group_rows` rows each.
pub fn write_row_groups<T>(rows: &Dataset<T>, group_rows: usize, path: &Path) {
    let batches = rows.to_record_batches().unwrap();
    let settings = WriterProperties::builder().set_max_row_group_row_count(Some(group_rows));
    let file = std::fs::File::create(path).unwrap();
    let mut writer =
        ArrowWriter::try_new(file, batches[0].schema(), Some(settings.build())).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.close().unwrap();
}

/// The lines of a plan that start with `start`, without the tree's branches.
pub fn steps<'a>(plan: &'a str, start: &str) -> Vec<&'a str> {
    let lines = plan.lines().map(|line| line.trim_start_matches(['|', '+', '-', ' ']));
    lines.filter(|line| line.starts_with(start)).collect()
}

/// The rows that came out of a step of an analyzed plan.
pub fn rows_of(step: &str) -> usize {
    let figures = step.rsplit_once("  (").expect("the step ran").1;
    figures.split(' ').next().unwrap().parse().unwrap()
}

/// Runs `query`, and requires that it reads this many rows from files.
#[track_caller]
pub fn assert_scans<T>(query: &Dataset<T>, rows: usize) {
    let plan = query.explain_analyze_string().unwrap();
    let of_files = steps(&plan, "Scan").into_iter().filter(|scan| !scan.starts_with("Scan memory"));
    assert_eq!(of_files.map(rows_of).sum::<usize>(), rows, "rows scanned by\n{plan}");
}

pub fn sorted<T: Ord>(rows: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut rows = Vec::from_iter(rows);
    rows.sort();
    rows
}

/// Where two lists first differ. They may be too long to print.
pub fn difference<T: PartialEq + Debug>(found: &[T], expected: &[T]) -> Option<String> {
    let at = (0..found.len().max(expected.len())).find(|&at| found.get(at) != expected.get(at))?;
    let (counts, rows) = ((found.len(), expected.len()), (found.get(at), expected.get(at)));
    Some(format!("found and expected {counts:?} rows, and at {at} {rows:?}"))
}

/// Requires these rows, in any order, with the optimizer on and off.
#[track_caller]
pub fn assert_rows<T: Encoder + Ord + Debug>(
    query: &Dataset<T>,
    expected: impl IntoIterator<Item = T>,
) {
    let expected = sorted(expected);
    for job in on_and_off() {
        if let Some(fault) = difference(&sorted(job.run(|| query.collect()).unwrap()), &expected) {
            panic!("{fault}\n{}", job.run(|| query.explain_string()));
        }
    }
}

/// Counts the calls of a user's code.
#[derive(Clone, Default)]
pub struct Calls(Arc<AtomicUsize>);

impl Calls {
    pub fn note<T>(&self, value: T) -> T {
        self.0.fetch_add(1, Ordering::Relaxed);
        value
    }

    /// How many there have been since this was last asked.
    pub fn take(&self) -> usize {
        self.0.swap(0, Ordering::Relaxed)
    }
}
