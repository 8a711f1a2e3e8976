//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::thread::available_parallelism;

use lexopt::prelude::*;

use crate::Result;
use crate::catalog::Source;
use crate::orders::QUERIES;
use crate::query::Query;

pub const USAGE: &str = "\
Usage: join-orders [QUERY[:ORDER,..]].. [OPTION]..

Queries (all of them by default): q2, q5, q7, q8, q9 and q21.
Orders (all of them by default): 0, the specification's, and 1 to 5, which were drawn at random.

Options:
  --parquet      read the tables from Parquet [default: hold them in memory]
  --explain      print each order's explain_analyze, instead of timing it
  --runs N       timed runs of each order [default: 5]
  --threads N    threads [default: one for each core]
  --scale N      the TPC-H scale factor [default: 1]
  --data FOLDER  where tables are kept [default: benches/data]

Example: q5:0,3 q9 --runs 9
";

pub struct Options {
    pub selections: Vec<Selection>,
    pub source: Source,
    pub explain: bool,
    pub runs: usize,
    pub threads: usize,
    pub scale: f64,
    pub data: PathBuf,
}

/// A query, and the numbers of those of its orders that are to run.
pub struct Selection {
    pub query: &'static Query,
    pub numbers: Vec<usize>,
}

impl Options {
    /// Gives `None` if help was asked for.
    pub fn parse() -> Result<Option<Options>> {
        let mut options = Options {
            selections: Vec::new(),
            source: Source::Memory,
            explain: false,
            runs: 5,
            threads: available_parallelism()?.get(),
            scale: 1.0,
            data: concat!(env!("CARGO_MANIFEST_DIR"), "/data").into(),
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Value(text) => options.selections.push(Selection::parse(&text.string()?)?),
                Long("parquet") => options.source = Source::Parquet,
                Long("explain") => options.explain = true,
                Long("runs") => options.runs = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("threads") => options.threads = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("scale") => options.scale = parser.value()?.parse()?,
                Long("data") => options.data = parser.value()?.into(),
                Long("help") | Short('h') => return Ok(None),
                other => return Err(format!("{}; try --help", other.unexpected()).into()),
            }
        }
        if !(0.01..=100_000.0).contains(&options.scale) {
            return Err(format!("--scale {} is not between 0.01 and 100000", options.scale).into());
        }
        if options.selections.is_empty() {
            options.selections = QUERIES.iter().map(Selection::whole).collect();
        }
        Ok(Some(options))
    }
}

impl Selection {
    fn whole(query: &'static Query) -> Selection {
        Selection { query, numbers: (0..query.orders.len()).collect() }
    }

    /// Reads `QUERY` or `QUERY:ORDER,ORDER`.
    fn parse(text: &str) -> Result<Selection> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        let query = (QUERIES.iter().find(|query| query.name == name))
            .ok_or_else(|| format!("there is no query `{name}`; try --help"))?;
        if list.is_empty() {
            return Ok(Selection::whole(query));
        }
        let number = |word: &str| match word.parse() {
            Ok(number) if number < query.orders.len() => Ok(number),
            _ => Err(format!("{name} has no order `{word}`; try --help").into()),
        };
        Ok(Selection { query, numbers: list.split(',').map(number).collect::<Result<_>>()? })
    }
}
