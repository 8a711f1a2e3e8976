//! Runs a sort, a `distinct` or a join on each partition by itself.

use super::run_wide_step;
use crate::Result;
use crate::data::Partition;
use crate::job::Context;
use crate::plan::{Executor, Node, Plan, Request};

pub(super) fn open(
    executor: &dyn Executor,
    plan: &Plan,
    node: &Node,
    request: &Request,
) -> Result<Vec<Partition>> {
    let opened = match plan.inputs() {
        [_] => vec![executor.open_input(plan, 0, request)?],
        exchanges => executor.open_aligned(exchanges)?,
    };
    let (step, count) = (plan.replaced(node.clone(), plan.inputs().to_vec()), opened[0].len());
    let mut sides: Vec<_> = opened.into_iter().map(Vec::into_iter).collect();
    let next_partition = |_| {
        let inputs: Vec<Vec<Partition>> =
            sides.iter_mut().map(|side| Vec::from_iter(side.next())).collect();
        let waits = inputs.iter().flatten().any(|partition| partition.waits);
        let (step, request) = (step.clone(), request.and([]));
        let mut output = Partition::deferred(move || {
            Ok(Context::among(count, || run_wide_step(&step, inputs, &request))?
                .into_iter()
                .flatten())
        });
        output.waits = waits;
        output
    };
    Ok((0..count).map(next_partition).collect())
}
