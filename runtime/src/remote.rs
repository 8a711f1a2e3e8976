//! The executor that this thread's actions go to, if it is not the local one.
//!
//! An action asks for [`current`], and runs here if there is none. So it need not know which other
//! executors the library was built with.

use std::cell::RefCell;
use std::rc::Rc;
use std::thread::LocalKey;

use crate::data::{Batch, Partition};
use crate::encoder::{decode_rows, encode_rows};
use crate::job::Malformed;
use crate::plan::{Plan, Request};
use crate::{Encoder, Result};

/// Turns the driver's ticket, a partition's number and the partition into a receipt.
pub(crate) type Work<'a> = dyn Fn(&str, usize, Partition) -> Result<String> + Sync + 'a;

/// Has the [`Work`] done on each partition with a ticket, and gives the receipts in order.
pub(crate) type Dispatch<'a> = dyn Fn(String) -> Result<Vec<String>> + 'a;

/// Runs plans in other processes. Actions inside the closures that it is given are local.
pub(crate) trait RemoteExecutor {
    /// Brings the rows to the driver.
    fn gather(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>>;

    fn count_partitions(&self, plan: &Plan) -> Result<usize>;

    /// Runs `work` on each partition where it is, and gives all that it returns, in order.
    fn summarize(
        &self,
        plan: &Plan,
        request: &Request,
        work: &(dyn Fn(Partition) -> Result<Vec<Batch>> + Sync),
    ) -> Result<Vec<Batch>>;

    /// An action with effects on both sides, such as a write. The driver alone calls `lead`.
    fn conduct(
        &self,
        plan: &Plan,
        work: &Work,
        lead: &dyn Fn(&Dispatch) -> Result<()>,
    ) -> Result<()>;

    /// Has the rows that tasks skip added to `list` on the driver.
    fn report_to(&self, list: &Malformed);
}

impl dyn RemoteExecutor {
    /// [`summarize`](RemoteExecutor::summarize) for work that reads every column and gives at most
    /// one row.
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
}

thread_local! {
    static CURRENT: RefCell<Option<Rc<dyn RemoteExecutor>>> = const { RefCell::new(None) };
}

pub(crate) fn current() -> Option<Rc<dyn RemoteExecutor>> {
    CURRENT.with_borrow(Clone::clone)
}

/// Until the result is dropped, this thread's actions go to `executor`.
pub(crate) fn install(executor: Rc<dyn RemoteExecutor>) -> impl Drop {
    set_for_now(&CURRENT, Some(executor))
}

/// Until the result is dropped, actions are local: those inside a closure are no steps of the job.
pub(crate) fn suspend() -> impl Drop {
    set_for_now(&CURRENT, None)
}

/// Keeps `value` in a thread's `slot` until the result is dropped.
pub(crate) fn set_for_now<T>(slot: &'static LocalKey<RefCell<T>>, value: T) -> impl Drop {
    struct Restore<T: 'static>(&'static LocalKey<RefCell<T>>, T);
    impl<T> Drop for Restore<T> {
        fn drop(&mut self) {
            self.0.with_borrow_mut(|current| std::mem::swap(current, &mut self.1));
        }
    }
    Restore(slot, slot.replace(value))
}
