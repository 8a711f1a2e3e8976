//! Runs a query on an engine.

pub mod fresh;
pub mod local;
pub mod peer;
pub mod venv;

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    Fuseline,
    DuckDb,
    Polars,
    /// Only for scale: it has no part in a ratio.
    Spark,
}

impl Engine {
    pub const COMPARED: [Engine; 3] = [Engine::Fuseline, Engine::DuckDb, Engine::Polars];
    pub const ALL: [Engine; 4] = [Engine::Fuseline, Engine::DuckDb, Engine::Polars, Engine::Spark];

    pub fn name(self) -> &'static str {
        match self {
            Engine::Fuseline => "fuseline",
            Engine::DuckDb => "duckdb",
            Engine::Polars => "polars",
            Engine::Spark => "spark",
        }
    }
}

pub struct Timing {
    pub median: Duration,
    /// Which of an engine's ways to run the query was fastest. Empty if it has only one.
    pub mode: String,
    /// The time of one run in a new process, where that was measured.
    pub first_run: Option<Duration>,
}

/// Runs a process that prints nothing but a time in seconds.
fn printed_time(command: &mut Command) -> crate::Result<Duration> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("its process stopped ({})", output.status).into());
    }
    Ok(Duration::try_from_secs_f64(String::from_utf8(output.stdout)?.trim().parse()?)?)
}

/// Times `runs` samples of `work`, after one that warms up, and gives their median with the last
/// result. A sample is the mean of `repeats` calls.
pub fn time<T, E>(
    runs: usize,
    repeats: u32,
    mut work: impl FnMut() -> Result<T, E>,
) -> Result<(Duration, T), E> {
    let mut samples = Vec::new();
    loop {
        let start = Instant::now();
        for _ in 1..repeats {
            work()?;
        }
        let result = work()?;
        samples.push(start.elapsed() / repeats);
        if samples.len() > runs {
            let timed = &mut samples[1..];
            timed.sort();
            return Ok(((timed[(runs - 1) / 2] + timed[runs / 2]) / 2, result));
        }
    }
}
