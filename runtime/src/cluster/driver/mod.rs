//! The driver's side of a job: it runs each action as stages, and remembers how it ended.

mod decide;
mod link;
mod stages;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

pub(super) use self::link::Link;
use self::stages::StagePlanner;
use super::failure::Failure;
use super::frames::Frame;
use super::incoming::Value;
use super::order::{Channel, Outcome, Report};
use super::remote::{Action, Remote, Side};
use crate::Result;
use crate::formats::read::Malformed;
use crate::plan::CacheId;

/// What the tasks of one stage have done. A task that ran twice is counted once.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StageReport {
    /// What the stage is for, as Spark's pages show it.
    pub name: String,
    /// How many tasks have ended.
    pub tasks: usize,
    /// Whether its output went through Spark's shuffle, rather than to the driver.
    pub is_shuffled: bool,
    /// The size of its output, before Spark compresses it.
    pub bytes: u64,
    /// How long the tasks' processes ran, added up.
    pub time: Duration,
}

/// A stage that the backend has been told of.
struct Defined {
    name: String,
    is_shuffled: bool,
    /// About how many of the scans' partitions each shuffle partition of its output stands for.
    shuffle_partition_weight: usize,
    /// Each task's bytes and seconds.
    tasks: BTreeMap<u32, (u64, f64)>,
}

struct Held {
    value: Value,
    /// Most values are only the caller's, so none is published until a stage needs it.
    is_published: bool,
}

pub(super) struct Driver {
    link: Arc<Link>,
    job: String,
    argument: String,
    outcomes: RefCell<Vec<Outcome>>,
    values: RefCell<BTreeMap<u32, Held>>,
    stages: RefCell<BTreeMap<u32, Defined>>,
    /// The caches that have a stage, which lasts until they are released or the job ends.
    caches: RefCell<Vec<(CacheId, Channel)>>,
    malformed: RefCell<Vec<Malformed>>,
}

impl Driver {
    pub(super) fn enter<R>(
        link: Arc<Link>,
        name: &str,
        argument: String,
        job: impl FnOnce() -> R,
    ) -> R {
        let (outcomes, values, stages, caches, malformed) = Default::default();
        let driver = Driver {
            link,
            job: name.into(),
            argument,
            outcomes,
            values,
            stages,
            caches,
            malformed,
        };
        Remote::enter(Rc::new(driver), job)
    }

    /// Makes rows a value that tasks can be sent.
    fn hold(&self, mut value: Value) -> Channel {
        let channel =
            Channel { id: self.link.new_id(), shuffle_partitions: value.shuffle_partitions };
        value.frames.iter_mut().for_each(|frame| frame.address.channel = channel.id);
        self.values.borrow_mut().insert(channel.id, Held { value, is_published: false });
        channel
    }

    fn publish(&self, id: u32) -> Result<()> {
        let mut values = self.values.borrow_mut();
        let held = values.get_mut(&id).expect("values last as long as the job");
        if !held.is_published {
            self.link.backend().publish(id, &held.value.frames)?;
            held.is_published = true;
        }
        Ok(())
    }

    fn take_report(&self, end: &Frame) -> Result<()> {
        let report: Report = end.json()?;
        if let Some(stage) = self.stages.borrow_mut().get_mut(&end.address.channel) {
            stage.tasks.insert(end.address.shuffle_partition, (report.sent_bytes, report.seconds));
        }
        for row in report.skipped {
            if let Some(list) = self.malformed.borrow().get(row.list) {
                list.add_located(row.place, &row.text, row.error.raise());
            }
        }
        Ok(())
    }

    /// Lets Spark delete the files of every stage that no later action can read.
    fn forget_stages(&self) {
        let mut caches = self.caches.borrow_mut();
        caches.retain(|(cache, _)| !cache.is_released());
        let is_kept = |id: &u32| caches.iter().any(|(_, channel)| channel.id == *id);
        let ids: Vec<u32> =
            self.stages.borrow().keys().copied().filter(|id| !is_kept(id)).collect();
        self.link.backend().forget(&ids);
    }
}

impl Side for Driver {
    fn act(self: Rc<Self>, action: &Action) -> Result<Value> {
        let run = || (action.lead)(&StagePlanner::start(self.clone(), action)?);
        let ended = panic::catch_unwind(AssertUnwindSafe(run));
        // A job may go on after a failure, and its later tasks must then meet the same one.
        let outcome = match &ended {
            Ok(Ok(value)) => Ok(self.hold(value.clone())),
            Ok(Err(error)) => Err(error.into()),
            Err(payload) => Err(Failure::of_panic(payload.as_ref(), None)),
        };
        self.outcomes.borrow_mut().push(outcome);
        self.forget_stages();
        ended.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    fn malformed(&self) -> &RefCell<Vec<Malformed>> {
        &self.malformed
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        let (values, stages) = (self.values.take(), self.stages.take());
        self.link
            .backend()
            .forget(&values.keys().chain(stages.keys()).copied().collect::<Vec<_>>());
        let report = |Defined { name, is_shuffled, tasks, .. }| StageReport {
            name,
            is_shuffled,
            tasks: tasks.len(),
            bytes: tasks.values().map(|task| task.0).sum(),
            time: Duration::from_secs_f64(tasks.values().map(|task| task.1).sum()),
        };
        self.link.set_last_stages(stages.into_values().map(report).collect());
    }
}
