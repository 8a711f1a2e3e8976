//! A join whose sides are spread over several processes, each of which does a part of it.

use std::sync::Arc;

use super::HashJoin;
use crate::Result;
use crate::plan::{Partition, Plan, Request};
use crate::spill::Held;

impl HashJoin {
    pub(crate) fn keys(&self, side: usize) -> &[usize] {
        &self.sides[side].keys
    }

    /// Whether every part may have its own copy of `side`. It may not if the side's rows can be
    /// given alone, as no part knows whether another has matched them.
    pub(crate) fn can_copy(&self, side: usize) -> bool {
        self.kind.gives_alone(side).is_none()
    }

    /// The same join, of other rows.
    pub(crate) fn over(&self, plans: [Plan; 2]) -> Plan {
        let mut join = self.clone();
        join.sides.iter_mut().zip(plans).for_each(|(side, plan)| side.plan = plan);
        Arc::new(join)
    }

    /// A partition for each of `probing`, joined to `whole`, which is all of the side `built`.
    pub(crate) fn probe_whole(
        &self,
        built: usize,
        whole: Vec<Held>,
        probing: Vec<Partition>,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        self.probe(built, whole, probing, request)
    }
}
