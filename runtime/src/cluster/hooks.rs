//! Where the engine hands over to the cluster while a stage is being opened.
//!
//! The driver opens a stage to see its partitions, and each task opens it again to pull its share.
//! All of the partitions are there, and lazy, so narrow operators need not know of the cluster.

use std::cell::RefCell;
use std::rc::Rc;

use super::buckets::Bucket;
use super::cuts::Cut;
use super::graph::{Graph, Key};
use super::order::Channel;
use crate::Result;
use crate::plan::{Operator, Partition, Plan, Request};
use crate::remote::set_for_now;

/// The driver, which decides when it is first asked, or a task, which has been told.
pub(super) trait Opener {
    fn graph(&self) -> &Graph;

    /// What stands in for an operator. A narrow one needs nothing.
    fn cut(self: Rc<Self>, key: &Key) -> Result<Option<Cut>>;

    fn offsets(self: Rc<Self>, key: &Key) -> Result<Vec<usize>>;

    fn bucket(&self, channel: Channel, bucket: usize) -> Bucket;
}

thread_local! {
    static OPENER: RefCell<Option<Rc<dyn Opener>>> = const { RefCell::new(None) };
}

/// The partitions of the stage that ends at `root`.
pub(super) fn open_stage(opener: Rc<dyn Opener>, root: &Key) -> Result<Vec<Partition>> {
    let plan = opener.graph().plan(root.node).clone();
    let _opening = set_for_now(&OPENER, Some(opener));
    plan.start(&root.request())
}

pub(crate) fn is_opening_stage() -> bool {
    OPENER.with_borrow(Option::is_some)
}

/// The partitions that take the place of an operator's own, if a stage is cut there.
pub(crate) fn open_instead(
    operator: &dyn Operator,
    request: &Request,
) -> Option<Result<Vec<Partition>>> {
    let opener = OPENER.with_borrow(Clone::clone)?;
    let key = opener.graph().key(operator, request)?;
    let cut = opener.clone().cut(&key).transpose()?;
    Some(cut.and_then(|cut| cut.open(opener.as_ref(), opener.graph().plan(key.node), request)))
}

/// How many rows come before each partition of `plan`, if they are spread over a cluster.
pub(crate) fn row_offsets(plan: &Plan, request: &Request) -> Option<Result<Vec<usize>>> {
    let opener = OPENER.with_borrow(Clone::clone)?;
    let key = opener.graph().key(plan.as_ref(), request)?;
    Some(opener.offsets(&key))
}
