//! The command line.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::thread::available_parallelism;

use lexopt::prelude::*;

use crate::Result;
use crate::catalog::Source;
use crate::engines::Engine;
use crate::memory::jobs;
use crate::suite::Suite;

pub const USAGE: &str = "\
Usage: cargo run --release --manifest-path benches/Cargo.toml -- [SUITE[:QUERY,..]].. [OPTION]..

Suites (all of them by default):
  tpch              q1 to q22, in memory
  tpch-parquet      q1 to q22, from Parquet
  tpch-csv          q1, from CSV
  tpcds             20 TPC-DS queries, in memory, beside DuckDB alone
  tpcds-parquet     the same, from Parquet
  star              26 reports over one wide view of a star schema, in memory
  star-parquet      the same, from Parquet
  h2o               g1 to g10 and j1 to j5, in memory
  h2o-parquet       the same, from Parquet files
  everyday          30 other kinds of query on the TPC-H tables, in memory
  everyday-parquet  the same, from Parquet
  everyday-csv      small_files and gzip_file: an aggregate over 2,000 CSV files, and over one in gzip
  web               40 web analytics queries over one wide table, in memory
  web-parquet       the same, from Parquet
  parcels           20 queries on a parcel carrier's deliveries, in memory
  parcels-parquet   the same, from Parquet
  verbs             as-of and range joins, distinct_by, pivot, a trailing frame and local days
  small             totals, a pipeline over 100 rows
  memory            group-by, sort and join, on ten times the memory limit (Linux only)

Options:
  --engines LIST  some of fuseline,duckdb,polars,spark [default: all but spark]
  --runs N        timed runs of each query [default: 5]
  --threads N     threads of each engine [default: one for each core]
  --first-runs    in the file suites, also time each query once in a new process
  --scaling       time fuseline on one thread and on all, after an ordinary run
  --critical-path measure fuseline's work and critical path, after an ordinary run (not on Windows)
  --explain       print fuseline's explain_analyze of each query, instead of timing it
  --scale N       the scale factor of every suite but H2O's, small and memory [default: 1]
  --data FOLDER   where tables and answers are kept [default: benches/data]
  --chart FILE    also draw the ratios, as SVG
  --python PATH   a Python that has DuckDB and Polars [default: install them in benches/.venv]

Example: tpch:q1,q6 h2o:j5 --engines fuseline --runs 9
";

pub struct Options {
    pub suites: Vec<Suite>,
    pub memory_jobs: Vec<String>,
    pub chart: Option<PathBuf>,
    pub engines: Vec<Engine>,
    pub runs: usize,
    pub threads: usize,
    pub first_runs: bool,
    pub scaling: bool,
    pub critical_path: bool,
    pub explain: bool,
    pub scale: f64,
    pub data: PathBuf,
    pub python: Option<PathBuf>,
}

impl Options {
    /// Gives `None` if help was asked for.
    pub fn parse() -> Result<Option<Options>> {
        let mut options = Options {
            suites: Vec::new(),
            memory_jobs: Vec::new(),
            chart: None,
            engines: Engine::COMPARED.to_vec(),
            runs: 5,
            threads: available_parallelism()?.get(),
            first_runs: false,
            scaling: false,
            critical_path: false,
            explain: false,
            scale: 1.0,
            data: Path::new(env!("CARGO_MANIFEST_DIR")).join("data"),
            python: None,
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Value(selection) => options.select(&selection.string()?)?,
                Long("chart") => options.chart = Some(parser.value()?.into()),
                Long("engines") => options.engines = engines(&parser.value()?.string()?)?,
                Long("runs") => options.runs = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("threads") => options.threads = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("first-runs") => options.first_runs = true,
                Long("scaling") => options.scaling = true,
                Long("critical-path") if cfg!(unix) => options.critical_path = true,
                Long("explain") => options.explain = true,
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
        if options.explain && !options.memory_jobs.is_empty() {
            return Err("--explain does not apply to the memory suite".into());
        }
        if options.suites.is_empty() && options.memory_jobs.is_empty() {
            options.suites = Suite::all();
            if cfg!(target_os = "linux") && !options.explain {
                options.select("memory")?;
            }
        }
        let has_spark = options.engines.contains(&Engine::Spark);
        if has_spark && options.suites.iter().any(|suite| !suite.engines.contains(&Engine::Spark)) {
            return Err("spark runs only the TPC-H suites".into());
        }
        if options.first_runs
            && (has_spark || options.explain || options.scaling || options.critical_path)
        {
            return Err(
                "--first-runs does not go with spark, --explain, --scaling or --critical-path"
                    .into(),
            );
        }
        Ok(Some(options))
    }

    /// The engines that were asked for and have the suite's queries.
    pub fn engines_of(&self, suite: &Suite) -> Vec<Engine> {
        self.engines.iter().copied().filter(|engine| suite.engines.contains(engine)).collect()
    }

    /// Tables in memory would have to be loaded first, and then no run would be a first one.
    pub fn has_first_runs(&self, suite: &Suite) -> bool {
        self.first_runs && suite.source != Source::Memory
    }

    fn select(&mut self, selection: &str) -> Result<()> {
        match selection.split_once(':').unwrap_or((selection, "")) {
            ("memory", "") => self.memory_jobs.extend(jobs::NAMES.map(String::from)),
            ("memory", list) => self.memory_jobs.extend(list.split(',').map(String::from)),
            _ => self.suites.push(Suite::select(selection)?),
        }
        Ok(())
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
