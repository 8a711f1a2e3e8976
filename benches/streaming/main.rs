//! Times streaming queries beside the batch job and beside Spark, and watches a long one for growth.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --bin streaming -- [--python PATH] [PART..]
//! ```
//!
//! The parts are `totals`, `windows`, `customers` and `filter` for throughput, `delay`, and `growth`
//! and `growth-keeping-files`. Spark runs only if a Python that has PySpark is given.

mod delay;
mod growth;
mod sales;
mod throughput;

use std::path::{Path, PathBuf};
use std::process::Command;

use lexopt::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Where a query reads and writes.
struct Folders {
    input: PathBuf,
    output: PathBuf,
    checkpoint: PathBuf,
}

impl Folders {
    /// The output and the checkpoint start empty.
    fn new(root: &Path, input: &str) -> Result<Folders> {
        let [input, output, checkpoint] =
            [input, "output", "checkpoint"].map(|name| root.join(name));
        for folder in [&output, &checkpoint].into_iter().filter(|folder| folder.exists()) {
            std::fs::remove_dir_all(folder)?;
        }
        std::fs::create_dir_all(&input)?;
        Ok(Folders { input, output, checkpoint })
    }

    /// So does the input.
    fn empty(root: &Path) -> Result<Folders> {
        std::fs::remove_dir_all(Folders::new(root, "arriving")?.input)?;
        Folders::new(root, "arriving")
    }

    fn spark(&self, python: &Path, case: &str, files_per_batch: usize) -> Command {
        let mut command = Command::new(python);
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/peers/spark_stream.py"));
        command.args([case, &files_per_batch.to_string()]);
        command.args([&self.input, &self.output, &self.checkpoint]);
        command
    }
}

/// The value that this fraction of `values` do not exceed.
fn quantile(values: &mut [f64], fraction: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * fraction).round() as usize]
}

fn main() -> Result<()> {
    let (mut python, mut parts) = (None::<PathBuf>, Vec::new());
    let mut data = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/data"));
    let mut arguments = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            Long("python") => python = Some(arguments.value()?.into()),
            Long("data") => data = arguments.value()?.into(),
            Value(part) => parts.push(part.string()?),
            other => return Err(other.unexpected().into()),
        }
    }
    if parts.is_empty() {
        // Growth goes first, before other parts have made the process large.
        let all = ["growth", "growth-keeping-files", "delay"].into_iter().chain(throughput::CASES);
        parts = all.map(String::from).collect();
    }
    let (root, python) = (data.join("streaming"), python.as_deref());
    for part in &parts {
        match part.as_str() {
            "growth" => growth::run(&root, false)?,
            "growth-keeping-files" => growth::run(&root, true)?,
            "delay" => delay::run(&root, python)?,
            case if throughput::CASES.contains(&case) => throughput::run(&root, case, python)?,
            other => return Err(format!("there is no part named `{other}`").into()),
        }
    }
    Ok(())
}
