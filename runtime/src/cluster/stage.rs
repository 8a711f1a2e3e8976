//! The Spark executor: it opens one stage of a plan, with a cut in the place of each wide step.
//!
//! The driver opens a stage to see its partitions, and each task opens it again to pull its share.
//! All of the partitions are there, and lazy, so narrow operators need not know of the cluster.

use std::any::TypeId;
use std::rc::Rc;

use super::cuts::Cut;
use super::graph::{Graph, Key};
use super::incoming::ShufflePartition;
use super::order::Channel;
use crate::Result;
use crate::data::Partition;
use crate::exec::{open_rows_of_step, open_step};
use crate::plan::{Executor, Plan, Request, RowPartition};
use crate::stack::with_room;

/// The driver, which decides when it is first asked, or a task, which has been told.
pub(super) trait Opener {
    fn graph(&self) -> &Graph;
    /// What stands in for a step. A narrow one needs nothing.
    fn cut(self: Rc<Self>, key: &Key) -> Result<Option<Cut>>;
    fn offsets(self: Rc<Self>, key: &Key) -> Result<Vec<usize>>;
    fn shuffle_partition(&self, channel: Channel, shuffle_partition: usize) -> ShufflePartition;
}

/// The partitions of the stage that ends at `root`.
pub(super) fn open_stage(opener: Rc<dyn Opener>, root: &Key) -> Result<Vec<Partition>> {
    StageExecutor(opener.clone()).open(opener.graph().plan(root.node), &root.request())
}

struct StageExecutor(Rc<dyn Opener>);

impl Executor for StageExecutor {
    fn open(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
        with_room(|| match self.0.clone().cut(&self.0.graph().key(plan, request))? {
            Some(cut) => cut.open(self, self.0.as_ref(), plan, request),
            None => open_step(self, plan, request),
        })
    }

    fn open_rows(&self, plan: &Plan, row_type: TypeId) -> Result<Vec<RowPartition>> {
        open_rows_of_step(self, plan, row_type)
    }

    /// The driver has given them one count.
    fn open_aligned(&self, exchanges: &[Plan]) -> Result<Vec<Vec<Partition>>> {
        exchanges.iter().map(|side| self.open(side, &Request::all(side.schema()))).collect()
    }

    fn open_counted(&self, plan: &Plan) -> Result<(Vec<usize>, Vec<Partition>)> {
        let request = Request::all(plan.schema());
        let offsets = self.0.clone().offsets(&self.0.graph().key(plan, &request))?;
        Ok((offsets, self.open(plan, &request)?))
    }

    fn has_every_partition(&self) -> bool {
        false
    }
}
