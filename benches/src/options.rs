//! The command line.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::thread::available_parallelism;

use lexopt::prelude::*;

use crate::Result;
use crate::engines::Engine;
use crate::suite::Suite;

pub const USAGE: &str = "\
Usage: cargo run --release --manifest-path benches/Cargo.toml -- [SUITE[:QUERY,..]].. [OPTION]..

Suites (all of them by default):
  tpch          q1 to q22, in memory
  tpch-parquet  q1 to q22, from Parquet
  tpch-csv      q1, from CSV
  h2o           g1 to g10 and j1 to j5, in memory
  small         totals, a pipeline over 100 rows

Options:
  --engines LIST  some of fuseline,duckdb,polars [default: all]
  --runs N        timed runs of each query [default: 5]
  --threads N     threads of each engine [default: one for each core]
  --scale N       the TPC-H scale factor [default: 1]
  --data FOLDER   where tables and answers are kept [default: benches/data]
  --python PATH   a Python that has DuckDB and Polars [default: install them in benches/.venv]

Example: tpch:q1,q6 h2o:j5 --engines fuseline --runs 9
";

pub struct Options {
    pub suites: Vec<Suite>,
    pub engines: Vec<Engine>,
    pub runs: usize,
    pub threads: usize,
    pub scale: f64,
    pub data: PathBuf,
    pub python: Option<PathBuf>,
}

impl Options {
    /// Gives `None` if help was asked for.
    pub fn parse() -> Result<Option<Options>> {
        let mut options = Options {
            suites: Vec::new(),
            engines: Engine::ALL.to_vec(),
            runs: 5,
            threads: available_parallelism()?.get(),
            scale: 1.0,
            data: Path::new(env!("CARGO_MANIFEST_DIR")).join("data"),
            python: None,
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Value(selection) => options.suites.push(Suite::select(&selection.string()?)?),
                Long("engines") => options.engines = engines(&parser.value()?.string()?)?,
                Long("runs") => options.runs = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("threads") => options.threads = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("scale") => options.scale = parser.value()?.parse()?,
                Long("data") => options.data = parser.value()?.into(),
                Long("python") => options.python = Some(parser.value()?.into()),
                Long("help") | Short('h') => return Ok(None),
                other => return Err(format!("{}; try --help", other.unexpected()).into()),
            }
        }
        if !(0.01..=100_000.0).contains(&options.scale) {
            return Err(format!("--scale {} is not between 0.01 and 100000", options.scale).into());
        }
        if options.suites.is_empty() {
            options.suites = Suite::all();
        }
        Ok(Some(options))
    }
}

fn engines(list: &str) -> Result<Vec<Engine>> {
    let names: Vec<&str> = list.split(',').collect();
    let is_known = |name: &str| Engine::ALL.iter().any(|engine| engine.name() == name);
    if let Some(name) = names.iter().find(|name| !is_known(name)) {
        return Err(format!("there is no engine `{name}`; try --help").into());
    }
    Ok(Engine::ALL.into_iter().filter(|engine| names.contains(&engine.name())).collect())
}
