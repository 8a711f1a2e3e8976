//! Runs pipelines on a Spark cluster. It needs the `spark` feature.
//!
//! A *job* is a plain function of one serde argument. Every action that it calls runs on the
//! cluster that `FUSELINE_SPARK_MASTER` names, and in this process if that is not set.
//!
//! ```
//! use fuseline::cluster::Cluster;
//! use fuseline::prelude::*;
//!
//! fn count_remainders(end: i64) -> fuseline::Result<Vec<(i64, usize)>> {
//!     Dataset::range(0..end).key_by(|n| n % 2).count_by_key()
//! }
//!
//! fn main() -> fuseline::Result<()> {
//!     let cluster = Cluster::builder().job("remainders", count_remainders).start()?;
//!     assert_eq!(cluster.run(count_remainders, 5)?, [(0, 3), (1, 2)]);
//!     Ok(())
//! }
//! ```
//!
//! Spark schedules, shuffles and retries. Each of its tasks starts this same program, which calls
//! the job again, is handed the results of the actions that are over, and so arrives at the same
//! plan with the same closures. A job must therefore do the same each time that it is called, and
//! leave other effects, such as deleting files, to its caller. `docs/cluster.md` has the rest.

// The `driver` decides where a plan is cut into stages, and writes an `order` for each. A
// `backend` runs the stages' tasks, each a `worker` process that speaks in `frames`. Both sides
// open the plan through `stage`, which puts `cuts` in the place of steps that need all their input.

#[cfg(not(unix))]
compile_error!("fuseline's `spark` feature needs Linux, macOS or another Unix");

mod backend;
mod cuts;
mod driver;
mod failure;
mod frames;
mod graph;
mod incoming;
mod numbered;
mod order;
mod ranges;
mod remote;
mod settings;
mod stage;
mod worker;

use std::any::TypeId;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::driver::StageReport;
use crate::{Error, Result};

const MASTER_VARIABLE: &str = "FUSELINE_SPARK_MASTER";

/// A job, with its types erased. It takes its argument as JSON.
type Call = dyn Fn(&str) -> Result<()> + Send + Sync;

struct Entry {
    name: String,
    function: TypeId,
    call: Box<Call>,
}

/// The jobs and settings of a [`Cluster`] that is yet to start.
#[derive(Default)]
#[must_use = "nothing happens until `start`"]
pub struct ClusterBuilder {
    jobs: Vec<Entry>,
    master: Option<String>,
    settings: BTreeMap<String, String>,
    /// A builder cannot fail, so the first mistake waits here.
    mistake: Option<Error>,
}

impl ClusterBuilder {
    /// Makes a function known to the executors, under a name that Spark's pages also show.
    pub fn job<A, R, F>(mut self, name: impl Into<String>, job: F) -> ClusterBuilder
    where
        A: DeserializeOwned,
        F: Fn(A) -> Result<R> + Send + Sync + 'static,
    {
        let name = name.into();
        let mistake = if size_of::<F>() > 0 {
            Some("must be a function itself, not a pointer to one or a closure that captures")
        } else if self.jobs.iter().any(|known| known.name == name) {
            Some("is named twice")
        } else {
            None
        };
        let mistake = mistake.map(|why| Error::invalid_argument(format!("the job `{name}` {why}")));
        self.mistake = self.mistake.or(mistake);
        let call = Box::new(move |argument: &str| job(read_argument(argument)?).map(drop));
        self.jobs.push(Entry { name, function: TypeId::of::<F>(), call });
        self
    }

    /// Names the cluster, as Spark's `--master` does, unless `FUSELINE_SPARK_MASTER` names another.
    ///
    /// `subprocesses` needs no Spark: tasks are child processes, which suits a test of a job.
    pub fn master(self, master: impl Into<String>) -> ClusterBuilder {
        ClusterBuilder { master: Some(master.into()), ..self }
    }

    /// Passes a setting to Spark, as its `--conf` does, unless `FUSELINE_SPARK_CONF` has the key.
    pub fn config(mut self, key: impl Into<String>, value: impl Into<String>) -> ClusterBuilder {
        self.settings.insert(key.into(), value.into());
        self
    }

    /// Starts Spark, if there is a master. Call it first in `main`, before any argument is read:
    /// in a process that an executor has started, it runs the task and never returns.
    pub fn start(mut self) -> Result<Cluster> {
        if worker::is_task() {
            worker::serve(&self.jobs);
        }
        self.mistake.map_or(Ok(()), Err)?;
        let named = std::env::var(MASTER_VARIABLE).ok().filter(|master| !master.is_empty());
        self.settings.extend(settings::from_environment()?);
        let link = named.or(self.master).map(|master| driver::Link::start(&master, self.settings));
        Ok(Cluster { jobs: self.jobs, link: link.transpose()?.map(Arc::new) })
    }
}

/// A Spark application that runs jobs, or else this process. Dropping it stops the application.
pub struct Cluster {
    jobs: Vec<Entry>,
    link: Option<Arc<driver::Link>>,
}

impl Cluster {
    /// Starts to list the jobs.
    pub fn builder() -> ClusterBuilder {
        ClusterBuilder::default()
    }

    /// Calls a job that [`ClusterBuilder::job`] was given. The actions that it calls on this thread
    /// run on the cluster. A dataset that it returns is an ordinary, local one.
    ///
    /// An executor's error is returned with its kind and place, and its panic is raised here.
    pub fn run<A, R, F>(&self, job: F, argument: A) -> Result<R>
    where
        A: Serialize + DeserializeOwned,
        F: Fn(A) -> Result<R> + 'static,
    {
        let Some(entry) = self.jobs.iter().find(|entry| entry.function == TypeId::of::<F>()) else {
            let function = std::any::type_name::<F>();
            return Err(Error::invalid_argument(format!(
                "`{function}` is not a job of this cluster; add `.job(name, function)` before `start`"
            )));
        };
        let json = serde_json::to_string(&argument).map_err(unsendable)?;
        // Whatever JSON loses is lost here too, so that a local run tells the truth.
        let argument = read_argument(&json)?;
        match &self.link {
            Some(link) => driver::Driver::enter(link.clone(), &entry.name, json, || job(argument)),
            None => job(argument),
        }
    }

    /// Whether there is no master, so that jobs run in this process.
    pub fn is_local(&self) -> bool {
        self.link.is_none()
    }

    /// What each stage of the job that ended last has done. A local job has no stages.
    pub fn last_stages(&self) -> Vec<StageReport> {
        self.link.as_ref().map(|link| link.last_stages()).unwrap_or_default()
    }
}

fn read_argument<A: DeserializeOwned>(json: &str) -> Result<A> {
    serde_json::from_str(json).map_err(unsendable)
}

fn unsendable(cause: serde_json::Error) -> Error {
    Error::invalid_argument(format!("a job's argument must survive being written as JSON: {cause}"))
}

fn names(jobs: &[Entry]) -> Vec<&str> {
    jobs.iter().map(|job| job.name.as_str()).collect()
}

impl fmt::Debug for ClusterBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The settings may hold secrets.
        f.debug_struct("ClusterBuilder").field("jobs", &names(&self.jobs)).finish_non_exhaustive()
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster").field("jobs", &names(&self.jobs)).finish_non_exhaustive()
    }
}
