//! Times fuseline beside DuckDB and Polars, and checks their answers. README.md has the method.

mod answer;
mod catalog;
mod chart;
mod critical_path;
mod data;
mod engines;
mod explain;
mod memory;
mod options;
mod queries;
mod read_floor;
mod report;
mod run;
mod scaling;
mod suite;

use std::process::ExitCode;

use engines::fresh;
use options::Options;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match benchmark() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn benchmark() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().collect();
    if let [_, flag, rest @ ..] = arguments.as_slice()
        && flag == fresh::FLAG
    {
        return fresh::job(rest);
    }
    // The `memory` suite starts this program again for each of its jobs.
    if let [_, flag, job, events, output] = arguments.as_slice()
        && flag == "--memory-job"
    {
        return memory::jobs::run(&job.to_string_lossy(), events.as_ref(), output.as_ref());
    }
    let Some(options) = Options::parse()? else {
        print!("{}", options::USAGE);
        return Ok(());
    };
    if cfg!(debug_assertions) {
        eprintln!("warning: without --release, fuseline's times mean nothing");
    }
    let threads = if options.critical_path { critical_path::THREADS } else { options.threads };
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;

    let (mut failures, mut panels) = (Vec::new(), Vec::new());
    for suite in &options.suites {
        if options.explain {
            explain::suite(suite, &options)?;
            continue;
        }
        if options.critical_path {
            critical_path::suite(suite, &options)?;
            continue;
        }
        if options.scaling {
            scaling::suite(suite, &options)?;
            continue;
        }
        if options.engines_of(suite).is_empty() {
            eprintln!("skipping {}: none of these engines has its queries", suite.name);
            continue;
        }
        let report = run::suite(suite, &options)?;
        println!("{report}");
        failures.extend(report.failures());
        panels.extend(report.panel());
    }
    if let Some(file) = &options.chart {
        std::fs::write(file, chart::draw(&panels)?)?;
    }
    if !options.memory_jobs.is_empty() {
        memory::suite(&options.memory_jobs, &options)?;
    }
    if failures.is_empty() {
        return Ok(());
    }
    Err(format!("these answers did not pass:\n{}", failures.join("\n")).into())
}
