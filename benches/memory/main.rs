//! Peak memory under a limit: whole plans on ten times as much data, each run in a process of its own.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --bin memory
//! ```

mod plans;
mod rows;
mod steps;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use fuseline::prelude::*;
use lexopt::prelude::*;

use self::plans::Plan;
use self::steps::Table;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const MB: usize = 1_000_000;
const RANDOM_PLANS: u64 = 8;

struct Options {
    limit: usize,
    runs: usize,
    seeds: std::ops::Range<u64>,
    names: Vec<String>,
    /// The table, if this process is to run the one plan that is named.
    child: Option<PathBuf>,
}

impl Options {
    fn parse() -> Result<Options> {
        let mut options = Options {
            limit: 64 * MB,
            runs: 5,
            seeds: 0..RANDOM_PLANS,
            names: Vec::new(),
            child: None,
        };
        let mut arguments = lexopt::Parser::from_env();
        while let Some(argument) = arguments.next()? {
            match argument {
                Long("limit") => options.limit = arguments.value()?.parse::<usize>()? * MB,
                Long("runs") => options.runs = arguments.value()?.parse()?,
                Long("seed") => {
                    let first = arguments.value()?.parse()?;
                    options.seeds = first..first + RANDOM_PLANS;
                }
                Long("child") => options.child = Some(arguments.value()?.into()),
                Value(name) => options.names.push(name.string()?),
                other => return Err(other.unexpected().into()),
            }
        }
        Ok(options)
    }

    fn table_rows(&self) -> i64 {
        (10 * self.limit / rows::ROW_BYTES) as i64
    }

    fn wants(&self, name: &str) -> bool {
        let is_it =
            |wanted: &String| wanted == name || wanted == "random" && name.starts_with("random-");
        self.names.is_empty() || self.names.iter().any(is_it)
    }
}

fn main() -> Result<()> {
    let options = Options::parse()?;
    let mut plans = plans::all(options.seeds.clone());
    plans.retain(|(name, _)| options.wants(name));
    let Some((_, first)) = plans.first() else { return Err("no plan has that name".into()) };
    if let Some(table) = &options.child {
        return run_here(first, table, &options);
    }
    let table =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("data/memory-{}", options.table_rows()));
    if !table.exists() {
        rows::write(options.table_rows(), &table)?;
    }
    let (allowed, mut failed) = (options.limit / 2 * 3 + 50 * MB, Vec::new());
    println!("Limit: {} MB. Allowed peak: {} MB.\n", options.limit / MB, allowed / MB);
    println!("| plan | median time | least peak | greatest peak |\n|---|--:|--:|--:|");
    for (name, plan) in &plans {
        let (expected, mut times, mut peaks) =
            (plan.model(options.table_rows()), Vec::new(), Vec::new());
        for _ in 0..options.runs {
            let [digest, millis, peak] = run_apart(name, &table, &options)?;
            if digest != expected {
                return Err(format!("{name} gives other rows than its model").into());
            }
            times.push(millis);
            peaks.push(peak as usize);
        }
        times.sort_unstable();
        peaks.sort_unstable();
        let (seconds, peak) = (times[times.len() / 2] as f64 / 1000.0, peaks[peaks.len() - 1]);
        let steps = match plan {
            Plan::Steps(steps) if steps.len() > 1 => format!(" {steps:?}"),
            _ => String::new(),
        };
        println!("| {name}{steps} | {seconds:.1} s | {} MB | {} MB |", peaks[0] / MB, peak / MB);
        failed.extend((peak >= allowed).then_some(name.as_str()));
    }
    if failed.is_empty() {
        Ok(())
    } else {
        Err(format!("too much memory: {}", failed.join(", ")).into())
    }
}

/// The digest, the milliseconds and the peak of one run.
fn run_apart(name: &str, table: &Path, options: &Options) -> Result<[u64; 3]> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg(name).arg("--child").arg(table).stderr(Stdio::inherit());
    command.args([
        "--limit",
        &(options.limit / MB).to_string(),
        "--seed",
        &options.seeds.start.to_string(),
    ]);
    let printed = String::from_utf8(command.output()?.stdout)?;
    let figures: Vec<u64> = printed.split_whitespace().flat_map(str::parse).collect();
    figures.try_into().map_err(|_| format!("{name} failed").into())
}

fn run_here(plan: &Plan, table: &Path, options: &Options) -> Result<()> {
    fuseline::set_memory_limit(options.limit);
    let start = Instant::now();
    let digest =
        plan.run(&Table { rows: read::parquet(table).load()?, len: options.table_rows() })?;
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let peak = peak.ok_or("the system does not report peak memory")?.trim().parse::<u64>()? * 1024;
    println!("{digest} {} {peak}", start.elapsed().as_millis());
    Ok(())
}
