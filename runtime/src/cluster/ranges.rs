//! The keys by which a step's input is range partitioned: tasks sample, and the driver picks the bounds.

use crate::partitioning::{KEY, Partitioning};
use crate::plan::{Exchange, Node, Plan, SortKey};

/// The keys of a sort, or of an exchange by range.
pub(super) fn range_keys(plan: &Plan) -> Vec<SortKey> {
    match plan.node() {
        Node::Sort(keys) => keys.clone(),
        Node::Exchange(Exchange { partitioning: Partitioning::Range(way), .. }) => {
            vec![(KEY, *way)]
        }
        _ => unreachable!("nothing else has ranges"),
    }
}
