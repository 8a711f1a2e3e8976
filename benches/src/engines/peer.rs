//! Runs DuckDB or Polars, in a Python process of its own. `peers/serve.py` has the protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use super::{Engine, Timing, venv};
use crate::Result;
use crate::catalog::Catalog;
use crate::options::Options;
use crate::queries::Query;
use crate::suite::Suite;

pub struct Peer {
    pub engine: Engine,
    pub version: String,
    process: Child,
    replies: BufReader<ChildStdout>,
}

pub enum Outcome {
    Timed(Timing),
    /// Every way of running the query passed a limit of `peers/guard.py`, which this names.
    Abandoned(String),
}

/// Where a peer's latest answer to a query is kept.
pub fn answer_file(engine: Engine, query: &Query, catalog: &Catalog) -> PathBuf {
    catalog.folder.join("answers").join(format!("{}-{}.parquet", query.name, engine.name()))
}

impl Peer {
    pub fn start(
        engine: Engine,
        suite: &Suite,
        catalog: &Catalog,
        options: &Options,
    ) -> Result<Peer> {
        let python = venv::python(options)?;
        let mut process = Command::new(&python)
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers/serve.py"))
            .args([engine.name(), suite.query_set])
            .arg(&catalog.folder)
            .args([catalog.source.name(), &catalog.scale.to_string(), &options.threads.to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|error| format!("cannot run {}: {error}", python.display()))?;
        let replies = BufReader::new(process.stdout.take().expect("stdout is piped"));
        let mut peer = Peer { engine, version: String::new(), process, replies };
        peer.version = peer.reply()?;
        Ok(peer)
    }

    /// Times a query, and leaves its answer in [`answer_file`].
    pub fn run(
        &mut self,
        query: &Query,
        catalog: &Catalog,
        runs: usize,
        repeats: u32,
    ) -> Result<Outcome> {
        let file = answer_file(self.engine, query, catalog);
        let requests = self.process.stdin.as_mut().expect("stdin is piped");
        writeln!(requests, "{}\t{runs}\t{repeats}\t{}", query.name, file.display())?;
        let reply = self.reply()?;
        match reply.split_once('\t') {
            Some(("abandoned", reason)) => Ok(Outcome::Abandoned(reason.into())),
            Some((seconds, mode)) => {
                let median = Duration::try_from_secs_f64(seconds.parse()?)?;
                Ok(Outcome::Timed(Timing { median, mode: mode.into() }))
            }
            None => Err(format!("{} replied {reply:?}", self.engine.name()).into()),
        }
    }

    fn reply(&mut self) -> Result<String> {
        match (&mut self.replies).lines().next() {
            Some(line) => Ok(line?),
            None => {
                Err(format!("{} stopped ({})", self.engine.name(), self.process.wait()?).into())
            }
        }
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes the peer's input, which ends it. It must not overlap the next timing.
        let _ = self.process.wait();
    }
}
