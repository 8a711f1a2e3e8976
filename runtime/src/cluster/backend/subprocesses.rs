//! Runs tasks as child processes, with shuffles in memory. It tries a job out where there is no Java.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufReader};
use std::ops::Range;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::sync::{Arc, OnceLock};

use super::{Backend, Stage};
use crate::cluster::failure::Failure;
use crate::cluster::frames::{Address, Frame, Kind};
use crate::cluster::settings::{Conf, Settings, count};
use crate::cluster::worker::TASK_FLAG;
use crate::{Error, ErrorKind, Result, scheduler};

/// As in Spark.
const ATTEMPTS: usize = 4;

pub(super) struct Subprocesses {
    cores: usize,
    task_cpus: usize,
    values: HashMap<u32, Vec<Frame>>,
    stages: HashMap<u32, Arc<Linked>>,
}

/// A stage, with all that it needs even after those are forgotten.
struct Linked {
    stage: Stage,
    values: Vec<Frame>,
    feeders: BTreeMap<u32, Arc<Linked>>,
    output: OnceLock<Vec<Frame>>,
}

impl Subprocesses {
    pub(super) fn new(conf: &Conf) -> Result<Subprocesses> {
        let cores = count(conf, "spark.default.parallelism")?.unwrap_or(2);
        let (task_cpus, values, stages) =
            (Settings::of(conf)?.task_cpus, HashMap::new(), HashMap::new());
        Ok(Subprocesses { cores, task_cpus, values, stages })
    }

    /// The tasks' output. Their last frames, and those of earlier stages' tasks, go to `ends`.
    fn output(
        &self,
        linked: &Linked,
        tasks: Range<usize>,
        ends: &mut Vec<Frame>,
    ) -> Result<Vec<Frame>, Failure> {
        for feeder in linked.feeders.values().filter(|feeder| feeder.output.get().is_none()) {
            let _ = feeder.output.set(self.output(feeder, 0..feeder.stage.shares.tasks, ends)?);
        }
        let mut output = Vec::new();
        for answer in scheduler::map(tasks, |task| self.run_task(linked, task))? {
            let (mut frames, last) = answer;
            if last.kind == Kind::Failed {
                return Err(last.json()?);
            }
            output.append(&mut frames);
            ends.push(last);
        }
        Ok(output)
    }

    fn run_task(&self, linked: &Linked, task: usize) -> Result<(Vec<Frame>, Frame)> {
        let Stage { id, order, shares, .. } = &linked.stage;
        let address = Address {
            channel: *id,
            shuffle_partition: task as u32,
            source: self.task_cpus as u32,
            sequence: 0,
        };
        let mut input = vec![Frame { kind: Kind::Order, address, body: order.as_bytes().into() }];
        input.extend(linked.values.iter().cloned());
        for route in shares.routes.iter().filter(|route| route.task == task) {
            let fed = linked.feeders[&route.stage].output.get().into_iter().flatten();
            // Backwards, so that a task that trusted the order of arrival would be found out.
            input.extend(
                fed.filter(|frame| frame.address.shuffle_partition == route.shuffle_partition)
                    .rev()
                    .cloned(),
            );
        }
        input.push(Frame::mark(Kind::End, address));
        (1..ATTEMPTS)
            .find_map(|_| self.attempt(&input).ok())
            .map_or_else(|| self.attempt(&input), Ok)
    }

    /// Fails if the process dies without saying why.
    fn attempt(&self, input: &[Frame]) -> Result<(Vec<Frame>, Frame)> {
        let (socket, theirs) = UnixStream::pair()?;
        let mut child = Command::new(std::env::current_exe()?)
            .arg(TASK_FLAG)
            .env("RAYON_NUM_THREADS", self.task_cpus.to_string())
            .stdin(OwnedFd::from(theirs))
            .stdout(io::stderr())
            .spawn()?;
        // A task that stops reading has failed, and its answer or its status says how.
        let _ = input.iter().try_for_each(|frame| frame.write_to(&mut &socket));
        let (mut reader, mut frames) = (BufReader::new(&socket), Vec::new());
        let last = loop {
            match Frame::read_from(&mut reader) {
                Ok(frame) if !matches!(frame.kind, Kind::End | Kind::Failed) => frames.push(frame),
                last => break last.ok(),
            }
        };
        let status = child.wait()?;
        match last {
            Some(last) if last.kind == Kind::Failed || status.success() => Ok((frames, last)),
            _ => {
                let message = format!("a task's process ended before its work was done ({status})");
                Err(Error::new(ErrorKind::External, message))
            }
        }
    }
}

impl Backend for Subprocesses {
    fn cores(&mut self) -> Result<usize> {
        Ok(self.cores)
    }

    fn publish(&mut self, id: u32, frames: &[Frame]) -> Result<()> {
        self.values.insert(id, frames.to_vec());
        Ok(())
    }

    fn define(&mut self, stage: Stage) -> Result<()> {
        let values = stage.values.iter().flat_map(|id| self.values[id].clone()).collect();
        let routes = stage.shares.routes.iter();
        let feeders =
            routes.map(|route| (route.stage, self.stages[&route.stage].clone())).collect();
        self.stages
            .insert(stage.id, Arc::new(Linked { stage, values, feeders, output: OnceLock::new() }));
        Ok(())
    }

    fn run(&mut self, stage: u32, tasks: Range<usize>) -> Result<Vec<Frame>, Failure> {
        let mut ends = Vec::new();
        let output = self.output(&self.stages[&stage], tasks, &mut ends)?;
        Ok([output, ends].concat())
    }

    fn forget(&mut self, ids: &[u32]) {
        for id in ids {
            self.values.remove(id);
            self.stages.remove(id);
        }
    }
}
