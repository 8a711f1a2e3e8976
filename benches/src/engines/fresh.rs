//! Runs fuseline once, in a new process: this program, started again.

use std::ffi::OsString;
use std::process::Command;
use std::time::{Duration, Instant};

use super::printed_time;
use crate::Result;
use crate::answer::Answer;
use crate::catalog::Catalog;
use crate::queries::Query;
use crate::run::check;
use crate::suite::Suite;

/// The first argument of the new process.
pub const FLAG: &str = "--first-run-job";

pub fn run(query: &Query, suite: &Suite, catalog: &Catalog, threads: usize) -> Result<Duration> {
    printed_time(
        Command::new(std::env::current_exe()?)
            .args([FLAG, &format!("{}:{}", suite.name, query.name)])
            .arg(&catalog.folder)
            .args([catalog.scale.to_string(), threads.to_string()]),
    )
}

/// What the new process does, with the arguments after [`FLAG`]. It fails on a wrong answer.
pub fn job(arguments: &[OsString]) -> Result<()> {
    let [selection, folder, scale, threads] = arguments else {
        return Err(format!("{FLAG} takes a query, a folder, a scale and a thread count").into());
    };
    let suite = Suite::select(&selection.to_string_lossy())?;
    let catalog = Catalog::new(folder.into(), suite.source, scale.to_string_lossy().parse()?);
    let threads = threads.to_string_lossy().parse()?;
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;

    let query = suite.queries[0];
    let start = Instant::now();
    let output = (query.run)(&catalog)?;
    let elapsed = start.elapsed();
    check(query, &catalog, Some(Answer::from_batches(&output.into_batches()?)?))?;
    println!("{}", elapsed.as_secs_f64());
    Ok(())
}
