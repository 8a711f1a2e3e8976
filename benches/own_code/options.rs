//! The command line.

use std::num::NonZeroUsize;

use lexopt::prelude::*;

use crate::Result;

pub const USAGE: &str = "\
Usage: own-code [OPTION]..

Options:
  --rows N    rows of TPC-H's lineitem [default: 1000000]
  --runs N    timed runs of each side [default: 5]

Files are written in the temporary folder, which TMPDIR sets.
";

pub struct Options {
    pub rows: usize,
    pub runs: usize,
}

impl Options {
    /// Gives `None` if help was asked for.
    pub fn parse() -> Result<Option<Options>> {
        let mut options = Options { rows: 1_000_000, runs: 5 };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Long("rows") => options.rows = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("runs") => options.runs = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("help") | Short('h') => return Ok(None),
                other => return Err(format!("{}; try --help", other.unexpected()).into()),
            }
        }
        Ok(Some(options))
    }
}
