//! Where an action hands over to the cluster.
//!
//! The driver runs each action of a job and keeps its result. A task is given the results of those
//! before its own, so the job takes the same path there without running anything.

use std::cell::RefCell;
use std::rc::Rc;

use super::incoming::Value;
use crate::Result;
use crate::data::{Batch, Partition};
use crate::encoder::{decode_rows, encode_rows};
use crate::job::Malformed;
use crate::plan::{Plan, Request};
use crate::remote::{self, Dispatch, RemoteExecutor};

/// Turns a partition into a few rows, given the driver's note and the partition's number.
pub(super) type Work<'a> = dyn Fn(&str, usize, Partition) -> Result<Vec<Batch>> + Sync + 'a;

pub(super) struct Action<'a> {
    pub(super) plan: &'a Plan,
    pub(super) request: &'a Request,
    /// What tasks do, if the rows themselves are not to come to the driver.
    pub(super) work: Option<&'a Work<'a>>,
    /// What the driver does.
    pub(super) lead: &'a dyn Fn(&dyn Tasks) -> Result<Value>,
}

/// What the driver can have done to the partitions of an action's plan.
pub(super) trait Tasks {
    fn count(&self) -> Result<usize>;

    fn gather(&self) -> Result<Value>;

    fn work(&self, note: String) -> Result<Value>;
}

/// The driver, or a task.
pub(super) trait Side {
    fn act(self: Rc<Self>, action: &Action) -> Result<Value>;

    /// The lists of skipped rows that the job's readers were given, in that order.
    fn malformed(&self) -> &RefCell<Vec<Malformed>>;
}

/// The cluster that this thread's job runs on.
pub(super) struct Remote(Rc<dyn Side>);

impl Remote {
    pub(super) fn enter<R>(side: Rc<dyn Side>, job: impl FnOnce() -> R) -> R {
        let _installed = remote::install(Rc::new(Remote(side)));
        job()
    }

    fn act(&self, action: &Action) -> Result<Value> {
        let _local = remote::suspend();
        self.0.clone().act(action)
    }
}

impl RemoteExecutor for Remote {
    fn gather(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
        let lead = &|tasks: &dyn Tasks| tasks.gather();
        Ok(self.act(&Action { plan, request, work: None, lead })?.partitions())
    }

    fn count_partitions(&self, plan: &Plan) -> Result<usize> {
        let lead = &|tasks: &dyn Tasks| {
            Ok(Value { shuffle_partitions: tasks.count()?, frames: Vec::new() })
        };
        Ok(self
            .act(&Action { plan, request: &Request::all(plan.schema()), work: None, lead })?
            .shuffle_partitions)
    }

    fn summarize(
        &self,
        plan: &Plan,
        request: &Request,
        work: &(dyn Fn(Partition) -> Result<Vec<Batch>> + Sync),
    ) -> Result<Vec<Batch>> {
        let work: &Work = &|_, _, partition| work(partition);
        let lead = &|tasks: &dyn Tasks| tasks.work(String::new());
        self.act(&Action { plan, request, work: Some(work), lead })?.batches()
    }

    fn conduct(
        &self,
        plan: &Plan,
        work: &remote::Work,
        lead: &dyn Fn(&Dispatch) -> Result<()>,
    ) -> Result<()> {
        let work: &Work =
            &|note, index, partition| Ok(vec![encode_rows(&[work(note, index, partition)?])?]);
        let lead = &|tasks: &dyn Tasks| {
            lead(&|note| {
                let mut receipts = Vec::new();
                for batch in tasks.work(note)?.batches()? {
                    decode_rows(&batch, &mut receipts)?;
                }
                Ok(receipts)
            })?;
            Ok(Value::default())
        };
        let request = &Request::all(plan.schema());
        self.act(&Action { plan, request, work: Some(work), lead }).map(drop)
    }

    fn report_to(&self, list: &Malformed) {
        self.0.malformed().borrow_mut().push(list.clone());
    }
}
