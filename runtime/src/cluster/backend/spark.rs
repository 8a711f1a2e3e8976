//! Spark, through a Python process that this one starts and speaks to over a socket pair.
//!
//! Python stops Spark when the socket closes, as it does however this process ends.

use std::ffi::OsString;
use std::io::{self, BufReader};
use std::net::Shutdown;
use std::ops::Range;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{self, Child};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use serde::Serialize;
use tempfile::TempDir;

use super::{Backend, Stage};
use crate::cluster::failure::Failure;
use crate::cluster::frames::{Address, Frame, Kind};
use crate::cluster::settings::Conf;
use crate::job::Context;
use crate::{Error, ErrorKind, Result};

const SCRIPTS: [(&str, &str); 2] =
    [("driver.py", include_str!("driver.py")), ("task.py", include_str!("task.py"))];
const CANCELLATION_CHECKED_EVERY: Duration = Duration::from_millis(100);

/// Each is a method of `Driver` in driver.py.
#[derive(Serialize)]
#[serde(tag = "method", rename_all = "snake_case")]
enum Command<'a> {
    Start {
        master: &'a str,
        conf: &'a Conf,
        program: std::path::PathBuf,
    },
    Cores,
    /// The frames that were sent since the last command are the value.
    Publish {
        id: u32,
    },
    Define {
        stage: &'a Stage,
    },
    Run {
        stage: u32,
        tasks: Range<usize>,
    },
    Forget {
        ids: &'a [u32],
    },
}

pub(super) struct Spark {
    python: Child,
    socket: UnixStream,
    answers: Receiver<Frame>,
    _scripts: TempDir,
}

impl Spark {
    pub(super) fn start(master: &str, conf: Conf) -> Result<(Spark, Conf)> {
        let scripts = tempfile::Builder::new().prefix("fuseline-spark-").tempdir()?;
        for (name, text) in SCRIPTS {
            std::fs::write(scripts.path().join(name), text)?;
        }
        let chosen = ["PYSPARK_DRIVER_PYTHON", "PYSPARK_PYTHON"].map(std::env::var_os);
        let chosen = chosen.into_iter().flatten().find(|python| !python.is_empty());
        let interpreter = chosen.unwrap_or_else(|| OsString::from("python3"));
        let (socket, theirs) = UnixStream::pair()?;
        let python = process::Command::new(&interpreter)
            .arg(scripts.path().join(SCRIPTS[0].0))
            .stdin(OwnedFd::from(theirs))
            .stdout(io::stderr())
            // Ctrl-C then reaches only this process, and Spark is stopped in good order.
            .process_group(0)
            .spawn()
            .map_err(|cause| {
                let message = format!(
                    "Spark is started through Python, but {interpreter:?} cannot be run: {cause}. \
                     Install Python 3 and run `python3 -m pip install pyspark`, or set \
                     PYSPARK_PYTHON to a Python that has it"
                );
                Error::new(ErrorKind::External, message)
            })?;
        let (sender, answers) = mpsc::channel();
        let mut reader = BufReader::new(socket.try_clone()?);
        std::thread::spawn(move || {
            while Frame::read_from(&mut reader).is_ok_and(|frame| sender.send(frame).is_ok()) {}
        });
        let mut spark = Spark { python, socket, answers, _scripts: scripts };
        let start = Command::Start { master, conf: &conf, program: std::env::current_exe()? };
        let conf = spark.ask(&start).map_err(Failure::raise)?.1.json()?;
        Ok((spark, conf))
    }

    /// The frames that come before the answer, and the answer.
    fn ask(&mut self, command: &Command) -> Result<(Vec<Frame>, Frame), Failure> {
        self.send(&Frame::of_json(Kind::Command, Address::default(), command)?);
        let mut frames = Vec::new();
        loop {
            match self.answers.recv_timeout(CANCELLATION_CHECKED_EVERY) {
                Ok(frame) if frame.kind == Kind::Command => return Ok((frames, frame)),
                Ok(frame) if frame.kind == Kind::Failed => {
                    Context::check_cancelled()?;
                    return Err(frame.json()?);
                }
                Ok(frame) => frames.push(frame),
                Err(RecvTimeoutError::Timeout) if Context::check_cancelled().is_err() => {
                    self.send(&Frame::mark(Kind::Cancel, Address::default()));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let status = self.python.wait().map_err(Error::from)?;
                    let message =
                        format!("the Python process that drives Spark has ended ({status})");
                    return Err(Error::new(ErrorKind::External, message).into());
                }
            }
        }
    }

    fn tell(&mut self, command: &Command) -> Result<Frame> {
        self.ask(command).map(|(_, answer)| answer).map_err(Failure::raise)
    }

    /// If Python is gone, waiting for its answer says so.
    fn send(&self, frame: &Frame) {
        let _ = frame.write_to(&mut &self.socket);
    }
}

impl Backend for Spark {
    fn cores(&mut self) -> Result<usize> {
        self.tell(&Command::Cores)?.json()
    }

    fn publish(&mut self, id: u32, frames: &[Frame]) -> Result<()> {
        frames.iter().for_each(|frame| self.send(frame));
        self.tell(&Command::Publish { id }).map(drop)
    }

    fn define(&mut self, stage: Stage) -> Result<()> {
        self.tell(&Command::Define { stage: &stage }).map(drop)
    }

    fn run(&mut self, stage: u32, tasks: Range<usize>) -> Result<Vec<Frame>, Failure> {
        Ok(self.ask(&Command::Run { stage, tasks })?.0)
    }

    fn forget(&mut self, ids: &[u32]) {
        // It only frees space. If Spark is in trouble, the next command says so.
        let _ = self.ask(&Command::Forget { ids });
    }
}

impl Drop for Spark {
    fn drop(&mut self) {
        let _ = self.socket.shutdown(Shutdown::Both);
        let _ = self.python.wait();
    }
}
