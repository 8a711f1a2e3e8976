//! Rows a second from CSV files to CSV files, with a checkpoint.

use std::path::Path;
use std::time::{Duration, Instant};

use fuseline::prelude::*;
use fuseline::streaming::Watch;

use crate::sales::{self, Sale};
use crate::{Folders, Result, quantile};

pub const CASES: [&str; 4] = ["totals", "windows", "customers", "filter"];

const FILES: usize = 100;
const FILE_ROWS: usize = 100_000;
const RUNS: usize = 5;
const FILES_PER_BATCH: [usize; 3] = [FILES, 10, 1];
const SPARK_FILES_PER_BATCH: usize = 10;
const MINUTE: Duration = Duration::from_secs(60);

/// The last row is this city's, and so far ahead that it closes every window but its own.
const LAST_CITY: &str = "the end";

/// A row of any case's result.
#[derive(Encoder, PartialEq, PartialOrd)]
struct Line {
    key: String,
    total: f64,
    orders: i64,
}

/// Runs a case's pipeline on `$sales`, and then `$write` with its result and its output mode.
macro_rules! run_case {
    ($case:expr, $sales:ident, $write:ident) => {
        match $case {
            "totals" => $write!(
                pipeline!(
                    $sales.group_by(key = _.ville).agg(total = sum(_.prix), orders = count())
                ),
                complete
            ),
            "windows" => $write!(
                pipeline!(
                    $sales
                        .with_watermark(_.at, 5 * MINUTE)
                        .group_by(window = tumbling(_.at, MINUTE), key = _.ville)
                        .agg(total = sum(_.prix), orders = count())
                        .select(_.window.start, _.key, _.total, _.orders)
                ),
                append
            ),
            "customers" => $write!(
                pipeline!(
                    $sales.group_by(key = _.client).agg(total = sum(_.prix), orders = count())
                ),
                complete
            ),
            _ => $write!(
                pipeline!($sales.filter(_.prix > 900.0).select(
                    key = _.client,
                    total = _.prix,
                    orders = 1_i64
                )),
                append
            ),
        }
    };
}

fn batch(case: &str, folders: &Folders) -> Result<()> {
    macro_rules! write_once {
        ($result:expr, $mode:ident) => {
            $result.write().csv(&folders.output)
        };
    }
    let sales = read::csv(&folders.input).load::<Sale>()?;
    Ok(run_case!(case, sales, write_once)?)
}

fn stream(case: &str, folders: &Folders, files_per_batch: usize) -> Result<()> {
    macro_rules! start {
        ($result:expr, $mode:ident) => {
            ($result.write().$mode().checkpoint(&folders.checkpoint))
                .trigger(Trigger::AvailableNow)
                .csv(&folders.output)
        };
    }
    let watch = Watch::new().max_files_per_batch(files_per_batch).settle_time(Duration::ZERO);
    let sales = read::csv(&folders.input).stream_with::<Sale>(watch)?;
    Ok(run_case!(case, sales, start)?.wait()?)
}

fn answer(folders: &Folders) -> Result<Vec<Line>> {
    let mut lines = read::csv(&folders.output).load::<Line>()?.collect()?;
    lines.retain(|line| line.key != LAST_CITY);
    lines.sort_by(|a, b| a.partial_cmp(b).expect("no total is NaN"));
    Ok(lines)
}

fn generate(input: &Path) -> Result<()> {
    for number in (0..FILES).filter(|number| !input.join(format!("sales-{number:05}.csv")).exists())
    {
        let mut text = sales::of_minute(number, FILE_ROWS - usize::from(number == FILES - 1));
        if number == FILES - 1 {
            text += &format!("2030-01-01 00:00:00,{LAST_CITY},c0,1\n");
        }
        sales::deliver(input, number, &text)?;
    }
    Ok(())
}

pub fn run(root: &Path, case: &str, python: Option<&Path>) -> Result<()> {
    let fresh = || Folders::new(root, "sales");
    let first = fresh()?;
    generate(&first.input)?;
    batch(case, &first)?;
    let expected = answer(&first)?;
    let check = |folders: &Folders, engine: &str| -> Result<()> {
        let agrees = !expected.is_empty() && answer(folders)? == expected;
        if agrees { Ok(()) } else { Err(format!("{case}: {engine} gave another answer").into()) }
    };

    // The ways take turns, so that a change in the machine's speed falls on all alike.
    let ways: Vec<Option<usize>> = [None].into_iter().chain(FILES_PER_BATCH.map(Some)).collect();
    let mut seconds = vec![Vec::new(); ways.len()];
    for _ in 0..RUNS {
        for (way, seconds) in ways.iter().zip(&mut seconds) {
            let (folders, started) = (fresh()?, Instant::now());
            way.map_or_else(|| batch(case, &folders), |files| stream(case, &folders, files))?;
            seconds.push(started.elapsed().as_secs_f64());
            check(&folders, "fuseline")?;
        }
    }
    let name = |way: &Option<usize>| {
        way.map_or("batch job".to_owned(), |files| format!("stream, {files} files a batch"))
    };
    let medians = seconds.iter_mut().map(|seconds| quantile(seconds, 0.5));
    let mut rows: Vec<(String, f64)> = ways.iter().map(name).zip(medians).collect();
    if let Some(python) = python {
        let folders = fresh()?;
        let output = folders.spark(python, case, SPARK_FILES_PER_BATCH).output()?;
        let printed = String::from_utf8_lossy(&output.stdout);
        let seconds =
            printed.trim().parse().map_err(|_| String::from_utf8_lossy(&output.stderr))?;
        check(&folders, "Spark")?;
        rows.push((format!("Spark, {SPARK_FILES_PER_BATCH} files a batch"), seconds));
    }
    println!("\n| {case} | Million rows a second | Of the batch job's |\n|---|--:|--:|");
    for (name, seconds) in &rows {
        let rate = (FILES * FILE_ROWS) as f64 / seconds / 1e6;
        println!("| {name} | {rate:.2} | {:.2} |", rows[0].1 / seconds);
    }
    Ok(())
}
