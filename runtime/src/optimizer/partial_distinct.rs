//! Drops rows that cannot be the first of their key, before the sort or the shuffle that a
//! `distinct_by` follows. So "the latest row of each key" sorts about one row for each.

use crate::plan::{DistinctBy, Keeps, Node, Plan};
use crate::stack::with_room;

pub(super) fn apply(plan: &Plan, is_local: bool) -> Plan {
    if !plan.contents().has_distinct_by {
        return plan.clone();
    }
    let plan = plan.map_inputs(|input| apply(input, is_local));
    let Node::DistinctBy(DistinctBy { keys, keeps: Keeps::FirstRow }) = plan.node() else {
        return plan;
    };
    let input = match before_sort(plan.input(), keys.clone()) {
        Some(input) => input,
        // The operator takes this step by itself, but on a cluster only after the shuffle.
        None if is_local => return plan,
        None => contenders(plan.input(), keys.clone(), Keeps::Contenders(None)),
    };
    plan.with_inputs(vec![input])
}

fn contenders(plan: &Plan, keys: Vec<usize>, keeps: Keeps) -> Plan {
    plan.then(Node::DistinctBy(DistinctBy { keys, keeps }))
}

/// `None` unless there is a sort whose rows all reach the top of `plan`, with the keys.
fn before_sort(plan: &Plan, keys: Vec<usize>) -> Option<Plan> {
    let input = match plan.node() {
        Node::Sort(order) => contenders(plan.input(), keys, Keeps::Contenders(Some(order[0]))),
        Node::Project(sources) => {
            let keys = keys.iter().map(|&key| sources[key].as_column()).collect::<Option<_>>()?;
            with_room(|| before_sort(plan.input(), keys))?
        }
        Node::Loop(fused)
            if !fused.kernel.changes_rows()
                && keys.iter().all(|&key| key < plan.input().schema().len()) =>
        {
            with_room(|| before_sort(plan.input(), keys))?
        }
        _ => return None,
    };
    Some(plan.with_inputs(vec![input]))
}
