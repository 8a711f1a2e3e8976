//! Where an action hands over to the cluster.
//!
//! The driver runs each action of a job and keeps its result. A task is given the results of those
//! before its own, so the job takes the same path there without running anything.

use std::cell::RefCell;
use std::rc::Rc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::buckets::Value;
use super::frames::{from_json, to_json};
use super::hooks::set_for_now;
use crate::data::Batch;
use crate::encoder::{decode_rows, encode_rows};
use crate::plan::{Partition, Plan, Request};
use crate::read::Malformed;
use crate::{Encoder, Result};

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

thread_local! {
    static SIDE: RefCell<Option<Rc<dyn Side>>> = const { RefCell::new(None) };
}

/// The cluster that this thread's job runs on.
pub(crate) struct Remote(Rc<dyn Side>);

impl Remote {
    pub(super) fn enter<R>(side: Rc<dyn Side>, job: impl FnOnce() -> R) -> R {
        let _entered = set_for_now(&SIDE, Some(side));
        job()
    }

    pub(crate) fn current() -> Option<Remote> {
        SIDE.with_borrow(Clone::clone).map(Remote)
    }

    /// Until the result is dropped, actions are local: those inside a closure are no steps of the job.
    pub(crate) fn suspend() -> impl Drop {
        set_for_now(&SIDE, None)
    }

    fn act(&self, action: &Action) -> Result<Value> {
        let _local = Remote::suspend();
        self.0.clone().act(action)
    }

    /// Has the rows that tasks skip added to `list` on the driver.
    pub(crate) fn report_to(&self, list: &Malformed) {
        self.0.malformed().borrow_mut().push(list.clone());
    }

    /// Brings the rows to the driver.
    pub(crate) fn gather(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
        let lead = &|tasks: &dyn Tasks| tasks.gather();
        Ok(self.act(&Action { plan, request, work: None, lead })?.partitions())
    }

    pub(crate) fn count_partitions(&self, plan: &Plan) -> Result<usize> {
        let lead = &|tasks: &dyn Tasks| Ok(Value { buckets: tasks.count()?, frames: Vec::new() });
        Ok(self
            .act(&Action { plan, request: &Request::all(plan.schema()), work: None, lead })?
            .buckets)
    }

    /// Runs `work` on each partition where it is, and gives all that it returns, in order.
    pub(crate) fn summarize(
        &self,
        plan: &Plan,
        request: &Request,
        work: &(dyn Fn(Partition) -> Result<Vec<Batch>> + Sync),
    ) -> Result<Vec<Batch>> {
        let work: &Work = &|_, _, partition| work(partition);
        let lead = &|tasks: &dyn Tasks| tasks.work(String::new());
        self.act(&Action { plan, request, work: Some(work), lead })?.batches()
    }

    /// The same for work that reads every column and gives at most one row.
    pub(crate) fn summarize_rows<R: Encoder>(
        &self,
        plan: &Plan,
        work: impl Fn(Partition) -> Result<Option<R>> + Sync,
    ) -> Result<Vec<R>> {
        let work =
            |partition| work(partition)?.into_iter().map(|row| encode_rows(&[row])).collect();
        let mut rows = Vec::new();
        for batch in self.summarize(plan, &Request::all(plan.schema()), &work)? {
            decode_rows(&batch, &mut rows)?;
        }
        Ok(rows)
    }

    /// An action with effects on both sides, such as a write. The driver alone calls `lead`, which
    /// can have `work` run on each partition with a note, and gets its receipts in order.
    pub(crate) fn conduct<
        Note: Serialize + DeserializeOwned,
        Receipt: Serialize + DeserializeOwned,
    >(
        &self,
        plan: &Plan,
        work: impl Fn(Note, usize, Partition) -> Result<Receipt> + Sync,
        lead: impl Fn(&dyn Fn(&Note) -> Result<Vec<Receipt>>) -> Result<()>,
    ) -> Result<()> {
        let work: &Work = &|note, index, partition| {
            let receipt = work(from_json(note.as_bytes())?, index, partition)?;
            Ok(vec![encode_rows(&[to_json(&receipt)?])?])
        };
        let lead = &|tasks: &dyn Tasks| {
            lead(&|note| {
                let mut receipts: Vec<String> = Vec::new();
                for batch in tasks.work(to_json(note)?)?.batches()? {
                    decode_rows(&batch, &mut receipts)?;
                }
                receipts.iter().map(|receipt| from_json(receipt.as_bytes())).collect()
            })?;
            Ok(Value::default())
        };
        let request = &Request::all(plan.schema());
        self.act(&Action { plan, request, work: Some(work), lead }).map(drop)
    }
}
