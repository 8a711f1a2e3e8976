//! The `memory` suite: jobs on ten times as much data as their limit, each in a process of its own.

mod digest;
pub mod jobs;

use std::path::Path;
use std::process::{Command, Stdio};

use crate::Result;
use crate::data::Data;
use crate::engines::{Engine, venv};
use crate::options::Options;

const LIMIT_BYTES: u64 = 200_000_000;
/// More than any of the jobs can use.
const NO_LIMIT: u64 = 1 << 50;

struct Outcome {
    seconds: f64,
    peak_bytes: f64,
    digest: (u64, u64),
}

pub fn suite(jobs: &[String], options: &Options) -> Result<()> {
    let folder = Data::Events.ensure(&options.data, options.scale)?;
    println!("## memory\n\nLimit: {} MB. Threads: {}.\n", LIMIT_BYTES / 1_000_000, options.threads);
    println!("| job | no limit | fuseline | its peak | DuckDB | its peak | ratio to DuckDB |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for job in jobs {
        let run = |engine, limit, threads| run(engine, job, limit, threads, &folder, options);
        let free = run(Engine::Fuseline, NO_LIMIT, options.threads)?;
        let ours = run(Engine::Fuseline, LIMIT_BYTES, options.threads)?;
        // When DuckDB runs out of memory, it advises fewer threads or a higher limit.
        let attempts = [
            ("", LIMIT_BYTES, options.threads),
            ("(one thread) ", LIMIT_BYTES, 1),
            ("(twice the limit) ", 2 * LIMIT_BYTES, options.threads),
        ];
        let attempt =
            |(note, limit, threads)| Some((note, run(Engine::DuckDb, limit, threads).ok()?));
        let has_peer = options.engines.contains(&Engine::DuckDb);
        let (note, theirs) = attempts.into_iter().filter(|_| has_peer).find_map(attempt).unzip();
        if [&ours].into_iter().chain(&theirs).any(|outcome| outcome.digest != free.digest) {
            return Err(format!("the results of {job} differ").into());
        }
        let cells = |outcome: &Outcome| {
            format!("{:.1} s | {:.0} MB", outcome.seconds, outcome.peak_bytes / 1e6)
        };
        let peer = theirs.map_or("no result | |".to_owned(), |theirs| {
            format!(
                "{}{} | {:.2}x",
                note.unwrap_or(""),
                cells(&theirs),
                theirs.seconds / ours.seconds
            )
        });
        println!("| {job} | {:.1} s | {} | {peer} |", free.seconds, cells(&ours));
    }
    Ok(())
}

fn run(
    engine: Engine,
    job: &str,
    limit: u64,
    threads: usize,
    folder: &Path,
    options: &Options,
) -> Result<Outcome> {
    let scratch = tempfile::tempdir_in(folder)?;
    let (events, output) = (folder.join("events.parquet"), scratch.path().join("output.parquet"));
    let (limit, threads) = (limit.to_string(), threads.to_string());
    let mut command;
    if engine == Engine::Fuseline {
        command = Command::new(std::env::current_exe()?);
        command.args(["--memory-job", job]).args([&events, &output]);
        command.envs([("FUSELINE_MEMORY_LIMIT", limit), ("RAYON_NUM_THREADS", threads)]);
    } else {
        command = Command::new(venv::python(options)?);
        command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers/duckdb_limited.py"));
        command.arg(job).args([&events, &output]).args([limit, threads]);
    }
    let printed = String::from_utf8(command.stderr(Stdio::inherit()).output()?.stdout)?;
    let (seconds, peak_bytes) =
        printed.trim().split_once(' ').ok_or_else(|| format!("{} failed", engine.name()))?;
    let digest = digest::of(&output, job == "sort")?;
    Ok(Outcome { seconds: seconds.parse()?, peak_bytes: peak_bytes.parse()?, digest })
}
