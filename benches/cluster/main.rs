//! Runs the TPC-H queries on a Spark cluster: to check their answers, or beside Spark SQL.

// These are the other benchmark's, and it uses more of them.
#![allow(dead_code)]

#[path = "../src/answer/mod.rs"]
mod answer;
#[path = "../src/catalog.rs"]
mod catalog;
mod check;
#[path = "../src/data/mod.rs"]
mod data;
mod jobs;
#[path = "../../tests/cluster/processes.rs"]
mod processes;
#[path = "../src/queries/mod.rs"]
mod queries;
mod race;

use std::path::PathBuf;

use fuseline::cluster::{Cluster, ClusterBuilder};
use lexopt::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "\
usage: cluster check|time [QUERY...] [OPTIONS]

  check            compares the answers of q1 to q22 with a local run's, and at scale 1 the TPC's
  time             times q1, q3, by_part and by_order beside Spark SQL, and compares the answers

  --master URL     the cluster, by default local-cluster[2,1,4096]
  --scale N        the TPC-H scale factor, by default 1
  --data FOLDER    where tables are generated, by default benches/data
  --runs N         timed runs after one that warms up, by default 3
  --kill-every N   with check, kills an executor during every Nth query

PYSPARK_PYTHON must name a Python with pyspark, and for `time` with pyarrow too.
";

/// Both engines get these.
const SETTINGS: [(&str, &str); 3] = [
    ("spark.executor.memory", "4g"),
    ("spark.log.level", "ERROR"),
    // A standalone master otherwise gives up on an application that keeps losing executors.
    ("spark.deploy.maxExecutorRetries", "-1"),
];

struct Options {
    master: String,
    scale: f64,
    data: PathBuf,
    runs: usize,
    kill_every: Option<usize>,
    /// The command, and then the queries.
    words: Vec<String>,
}

impl Options {
    fn parse() -> Result<Options> {
        let mut options = Options {
            master: "local-cluster[2,1,4096]".into(),
            scale: 1.0,
            data: concat!(env!("CARGO_MANIFEST_DIR"), "/data").into(),
            runs: 3,
            kill_every: None,
            words: Vec::new(),
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Long("master") => options.master = parser.value()?.string()?,
                Long("scale") => options.scale = parser.value()?.parse()?,
                Long("data") => options.data = parser.value()?.into(),
                Long("runs") => options.runs = parser.value()?.parse::<usize>()?.max(1),
                Long("kill-every") => options.kill_every = Some(parser.value()?.parse()?),
                Value(word) => options.words.push(word.string()?),
                _ => return Err(USAGE.into()),
            }
        }
        Ok(options)
    }

    /// The queries that were named, or else `all`.
    fn queries<'a>(&'a self, all: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
        let named: Vec<&str> = self.words[1..].iter().map(String::as_str).collect();
        if named.is_empty() { all.collect() } else { named }
    }

    fn start_cluster(&self) -> Result<Cluster> {
        let set = |cluster: ClusterBuilder, (key, value)| cluster.config(key, value);
        Ok(SETTINGS.into_iter().fold(jobs::all().master(&self.master), set).start()?)
    }
}

fn run() -> Result<()> {
    if !jobs::all().start()?.is_local() {
        return Err("name the cluster with --master, not FUSELINE_SPARK_MASTER".into());
    }
    let options = Options::parse()?;
    let command = match options.words.first().map(String::as_str) {
        Some("check") => check::run,
        Some("time") => race::run,
        _ => return Err(USAGE.into()),
    };
    command(&options, &data::Data::Tpch.ensure(&options.data, options.scale)?.canonicalize()?)
}

fn main() {
    if let Err(error) = run() {
        eprintln!("{error}");
        std::process::exit(1);
    }
}
