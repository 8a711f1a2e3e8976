//! Times two ways to do the same work.

use std::hint::black_box;
use std::time::Instant;

use crate::Result;

/// In milliseconds.
pub struct Medians {
    pub ours: f64,
    pub theirs: f64,
}

/// The two take turns, so that both meet the same machine. What they return is dropped untimed.
pub fn take_turns<R>(
    runs: usize,
    mut ours: impl FnMut() -> Result<R>,
    mut theirs: impl FnMut() -> Result<R>,
) -> Result<Medians> {
    let (mut our_times, mut their_times) = (Vec::new(), Vec::new());
    for _ in 0..runs {
        our_times.push(milliseconds(&mut ours)?);
        their_times.push(milliseconds(&mut theirs)?);
    }
    Ok(Medians { ours: median(our_times), theirs: median(their_times) })
}

fn milliseconds<R>(work: impl FnOnce() -> Result<R>) -> Result<f64> {
    let start = Instant::now();
    let _result = black_box(work()?);
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2.0
}
