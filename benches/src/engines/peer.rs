//! Runs DuckDB or Polars, in a Python process of its own. `peers/serve.py` has the protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use super::{Engine, Timing, printed_time, venv};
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
    /// How many rows the latest query gave, which decides how DuckDB fetches them.
    latest_rows: usize,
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

/// A script of `peers`, with the arguments that say what it is to run on.
fn script(
    name: &str,
    engine: Engine,
    suite: &Suite,
    catalog: &Catalog,
    options: &Options,
) -> Result<Command> {
    let mut command = Command::new(venv::python(options)?);
    command
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(name))
        .args([engine.name(), suite.query_set])
        .arg(&catalog.folder)
        .args([catalog.source.name(), &catalog.scale.to_string(), &options.threads.to_string()]);
    Ok(command)
}

impl Peer {
    pub fn start(
        engine: Engine,
        suite: &Suite,
        catalog: &Catalog,
        options: &Options,
    ) -> Result<Peer> {
        let mut command = script("serve.py", engine, suite, catalog, options)?;
        let mut process =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(|error| {
                format!("cannot run {}: {error}", command.get_program().display())
            })?;
        let replies = BufReader::new(process.stdout.take().expect("stdout is piped"));
        let mut peer = Peer { engine, version: String::new(), process, replies, latest_rows: 0 };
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
        match reply.split('\t').collect::<Vec<_>>()[..] {
            ["abandoned", reason] => Ok(Outcome::Abandoned(reason.into())),
            [seconds, mode, rows] => {
                self.latest_rows = rows.parse()?;
                let median = Duration::try_from_secs_f64(seconds.parse()?)?;
                Ok(Outcome::Timed(Timing { median, mode: mode.into(), first_run: None }))
            }
            _ => Err(format!("{} replied {reply:?}", self.engine.name()).into()),
        }
    }

    /// Times the latest query once more, in a new process, and replaces its [`answer_file`].
    pub fn first_run(
        &self,
        query: &Query,
        mode: &str,
        suite: &Suite,
        catalog: &Catalog,
        options: &Options,
    ) -> Result<Duration> {
        printed_time(
            script("first_run.py", self.engine, suite, catalog, options)?
                .args([query.name, mode, &self.latest_rows.to_string()])
                .arg(answer_file(self.engine, query, catalog)),
        )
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
