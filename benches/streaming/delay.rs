//! The time from a file's arrival to totals on disk that count its rows.

use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use fuseline::prelude::*;
use fuseline::streaming::Watch;

use crate::sales::{self, Sale};
use crate::{Folders, Result, quantile};

const FILE_ROWS: usize = 1000;
const WARM_UP_FILES: usize = 20;
const TIMED_FILES: usize = 100;
const PATIENCE: Duration = Duration::from_secs(120);

fn orders_counted(output: &Path) -> usize {
    let result = std::fs::read_to_string(output.join("part-00000.csv")).unwrap_or_default();
    result.lines().filter_map(|line| line.rsplit(',').next()?.parse::<usize>().ok()).sum()
}

/// Delivers files to a running query, one at a time and at random moments, and prints the delays.
fn measure(engine: &str, folders: &Folders, warm_up: usize, timed: usize) -> Result<()> {
    let (mut random, mut delays) = (fastrand::Rng::with_seed(1), Vec::new());
    for number in 0..warm_up + timed {
        let text = sales::of_minute(number, FILE_ROWS);
        std::thread::sleep(Duration::from_micros(random.u64(100_000..120_000)));
        let arrived = Instant::now();
        sales::deliver(&folders.input, number, &text)?;
        while orders_counted(&folders.output) != (number + 1) * FILE_ROWS {
            if arrived.elapsed() > PATIENCE {
                return Err(format!("{engine} never counted file {number}").into());
            }
            std::thread::sleep(Duration::from_micros(250));
        }
        delays.extend((number >= warm_up).then(|| arrived.elapsed().as_secs_f64() * 1e3));
    }
    let [median, high] = [0.5, 0.95].map(|fraction| quantile(&mut delays, fraction));
    println!("| {engine} | {median:.1} | {high:.1} |");
    Ok(())
}

pub fn run(root: &Path, python: Option<&Path>) -> Result<()> {
    println!("\n| Delay | Median, ms | 95th percentile, ms |\n|---|--:|--:|");
    for (engine, watch, warm_up, timed) in [
        (
            "fuseline, no settle time",
            Watch::new().settle_time(Duration::ZERO),
            WARM_UP_FILES,
            TIMED_FILES,
        ),
        ("fuseline, default settle time", Watch::new(), 1, 10),
    ] {
        let folders = Folders::empty(root)?;
        let sales = read::csv(&folders.input).stream_with::<Sale>(watch)?;
        let totals = pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix), orders = count()));
        let query =
            totals.write().complete().checkpoint(&folders.checkpoint).csv(&folders.output)?;
        measure(engine, &folders, warm_up, timed)?;
        query.stop()?;
    }
    let Some(python) = python else { return Ok(()) };
    let folders = Folders::empty(root)?;
    let mut command = folders.spark(python, "delay", 1);
    let mut spark = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let measured = measure("Spark", &folders, WARM_UP_FILES, TIMED_FILES);
    // Waiting closes its input, which tells it to stop.
    spark.wait()?;
    measured
}
