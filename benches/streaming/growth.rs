//! Memory and the checkpoint's size over 10,000 batches of a query with a watermark.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use fuseline::prelude::*;
use fuseline::streaming::Watch;

use crate::sales::{self, Sale};
use crate::{Folders, Result};

const BATCHES: usize = 10_000;
const FILE_ROWS: usize = 200;
/// Sizes are sampled after so many batches, and the greatest of each line's samples is printed. It is
/// a prime, so that samples fall at every stage of the checkpoint's cycle.
const SAMPLE_EVERY: usize = 13;
const LINE_EVERY: usize = 2000;
const MINUTE: Duration = Duration::from_secs(60);

/// The process's resident memory, where the system has `/proc`.
fn resident_kilobytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    line.split_whitespace().next()?.parse().ok()
}

fn folder_bytes(folder: &Path) -> Result<u64> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.metadata()?.len())).sum()
}

pub fn run(root: &Path, keeps_files: bool) -> Result<()> {
    let folders = Folders::empty(root)?;
    let watch = Watch::new().max_files_per_batch(1).settle_time(Duration::ZERO);
    let watch = if keeps_files { watch } else { watch.delete_when_read() };
    let sales = read::csv(&folders.input).stream_with::<Sale>(watch)?;
    let totals = pipeline!(
        sales
            .with_watermark(_.at, 10 * MINUTE)
            .distinct()
            .group_by(window = sliding(_.at, 10 * MINUTE, 5 * MINUTE), _.client)
            .agg(orders = count())
            .select(_.window.start, _.client, _.orders)
    );
    let query = totals.write().checkpoint(&folders.checkpoint).csv(&folders.output)?;

    let files = if keeps_files { "kept" } else { "deleted" };
    println!(
        "\n| Files read, and {files} | Rows of state | Memory, MB | Checkpoint, kB | ms a file |"
    );
    println!("|--:|--:|--:|--:|--:|");
    let (mut most, mut started) = ([0; 3], Instant::now());
    for number in 1..=BATCHES {
        sales::deliver(&folders.input, number, &sales::of_minute(number, FILE_ROWS))?;
        if number % SAMPLE_EVERY == 0 || number % LINE_EVERY == 0 {
            query.catch_up()?;
            let progress = query.progress().ok_or("no batch has run")?;
            if progress.total_input_rows != (number * FILE_ROWS) as u64
                || progress.total_late_rows > 0
            {
                return Err(format!("rows are missing after {number} files: {progress:?}").into());
            }
            let now = [
                progress.state_rows,
                resident_kilobytes().unwrap_or(0),
                folder_bytes(&folders.checkpoint)?,
            ];
            most = [0, 1, 2].map(|at| most[at].max(now[at]));
        }
        if number % LINE_EVERY == 0 {
            let [state, memory, checkpoint] = std::mem::take(&mut most);
            let each = started.elapsed().as_secs_f64() * 1e3 / LINE_EVERY as f64;
            println!(
                "| {number} | {state} | {:.1} | {} | {each:.1} |",
                memory as f64 / 1e3,
                checkpoint / 1000
            );
            started = Instant::now();
        }
    }
    Ok(query.stop()?)
}
