//! Runs a query on an engine.

pub mod local;
pub mod peer;
mod venv;

use std::time::{Duration, Instant};

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    Fuseline,
    DuckDb,
    Polars,
}

impl Engine {
    pub const ALL: [Engine; 3] = [Engine::Fuseline, Engine::DuckDb, Engine::Polars];
    pub const PEERS: [Engine; 2] = [Engine::DuckDb, Engine::Polars];

    pub fn name(self) -> &'static str {
        match self {
            Engine::Fuseline => "fuseline",
            Engine::DuckDb => "duckdb",
            Engine::Polars => "polars",
        }
    }
}

pub struct Timing {
    pub median: Duration,
    /// Which of an engine's ways to run the query was fastest. Empty if it has only one.
    pub mode: String,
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
