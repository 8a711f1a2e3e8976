//! How time grows: each stage and aggregate at one size, and at ten times the rows, columns, folders or steps.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --bin growth
//! ```

mod by_rows;
mod by_shape;

use std::error::Error;
use std::time::Instant;

use lexopt::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Does the work at the smaller size or at the greater, by whether it is given 0 or 1.
type Work<'a> = &'a dyn Fn(usize) -> Result<()>;

const ALLOWED_RATIO: f64 = 15.0;

struct Report {
    runs: usize,
    names: Vec<String>,
    too_slow: Vec<String>,
}

impl Report {
    fn wants(&self, name: &str) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| name.contains(wanted))
    }

    fn time(&mut self, name: &str, work: Work<'_>) -> Result<()> {
        let is_too_slow = self.show(name, work)?.is_some_and(|ratio| ratio > ALLOWED_RATIO);
        self.too_slow.extend(is_too_slow.then(|| name.to_owned()));
        Ok(())
    }

    /// Prints the ratio, and gives it. The sizes take turns, after a warm-up.
    fn show(&self, name: &str, work: Work<'_>) -> Result<Option<f64>> {
        if !self.wants(name) {
            return Ok(None);
        }
        let mut times = [Vec::new(), Vec::new()];
        for run in 0..=self.runs {
            for (size, times) in times.iter_mut().enumerate() {
                let start = Instant::now();
                work(size)?;
                times.extend((run > 0).then(|| start.elapsed()));
            }
        }
        let [small, large] = times.map(|mut times| {
            times.sort();
            times[times.len() / 2]
        });
        let ratio = large.div_duration_f64(small);
        println!("| {name} | {small:.1?} | {large:.1?} | {ratio:.1} |");
        Ok(Some(ratio))
    }
}

fn main() -> Result<()> {
    let (mut report, mut rows) =
        (Report { runs: 3, names: Vec::new(), too_slow: Vec::new() }, 1_000_000);
    let mut arguments = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            Long("runs") => report.runs = arguments.value()?.parse::<usize>()?.max(1),
            Long("rows") => rows = arguments.value()?.parse()?,
            Value(name) => report.names.push(name.string()?),
            other => return Err(other.unexpected().into()),
        }
    }
    println!("| work | once | ten times as much | ratio |\n|---|--:|--:|--:|");
    by_rows::time_all(&mut report, rows)?;
    by_shape::time_all(&mut report)?;
    match report.too_slow.as_slice() {
        [] => Ok(()),
        names => {
            Err(format!("more than {ALLOWED_RATIO} times as long: {}", names.join(", ")).into())
        }
    }
}
