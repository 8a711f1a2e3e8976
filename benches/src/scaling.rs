//! Times each query on one thread and on all of them, in turn, so that both meet the same machine.
//!
//! Cores of a virtual machine share much, so a loop that divides perfectly is timed beside each query.

use std::hint::black_box;
use std::time::Instant;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Result;
use crate::answer::Answer;
use crate::catalog::Catalog;
use crate::options::Options;
use crate::report::geometric_mean;
use crate::run::check;
use crate::suite::Suite;

/// Far more than the caches hold.
const CONTROL_VALUES: u64 = 16 << 20;
const CONTROL_TASKS: usize = 64;

pub fn suite(suite: &Suite, options: &Options) -> Result<()> {
    let alone = ThreadPoolBuilder::new().num_threads(1).build()?;
    let values: Vec<u64> = (0..CONTROL_VALUES).collect();
    println!("## {}, scaling\n", suite.name);
    println!(
        "| query | 1 thread, ms | {} threads, ms | gain | a plain loop's gain |",
        options.threads
    );
    println!("|--:|--:|--:|--:|--:|");
    let mut gains = Vec::new();
    for queries in suite.queries.chunk_by(|a, b| a.data == b.data) {
        let folder = queries[0].data.ensure(&options.data, options.scale)?;
        let catalog = Catalog::new(folder, suite.source, options.scale);
        for query in queries {
            let answer = Answer::from_batches(&(query.run)(&catalog)?.into_batches()?)?;
            check(query, &catalog, Some(answer))?;
            let [one, all] = in_turn(&alone, options.runs, || (query.run)(&catalog))?;
            let [loop_one, loop_all] = in_turn(&alone, options.runs, || Ok(control(&values)))?;
            let (gain, loop_gain) = (one / all, loop_one / loop_all);
            println!("| {} | {one:.1} | {all:.1} | {gain:.2}x | {loop_gain:.2}x |", query.name);
            gains.push([gain, loop_gain]);
        }
    }
    let mean = |at: usize| geometric_mean(gains.iter().map(|both| Some(both[at]))).unwrap_or(0.0);
    println!("| geometric mean | | | {:.2}x | {:.2}x |\n", mean(0), mean(1));
    Ok(())
}

/// The median milliseconds of `work` in the pool `alone`, and in the global one.
fn in_turn<T>(
    alone: &ThreadPool,
    runs: usize,
    work: impl Fn() -> fuseline::Result<T> + Sync,
) -> Result<[f64; 2]> {
    let timed = || {
        let start = Instant::now();
        work().map(|_result| start.elapsed().as_secs_f64() * 1e3)
    };
    let mut samples = [Vec::new(), Vec::new()];
    for _ in 0..runs {
        samples[0].push(alone.install(timed)?);
        samples[1].push(timed()?);
    }
    Ok(samples.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[runs / 2]
    }))
}

fn control(values: &[u64]) -> u64 {
    let fold = |part: &[u64]| part.iter().fold(0, |bits, value| bits ^ value.wrapping_mul(*value));
    black_box(values.par_chunks(values.len() / CONTROL_TASKS).map(fold).reduce(|| 0, |a, b| a ^ b))
}
