//! The keys by which a step's input is range partitioned: tasks sample, and the driver picks the bounds.

use crate::keys::Direction;
use crate::operators::Sort;
use crate::partitioning::{KEY, Partitioning};
use crate::plan::{Plan, downcast};
use crate::shuffle::Exchange;

/// The keys of a sort, or of an exchange by range.
pub(super) fn range_keys(plan: &Plan) -> Vec<(usize, Direction)> {
    match (downcast::<Sort>(plan), downcast::<Exchange>(plan)) {
        (Some(sort), _) => sort.keys().to_vec(),
        (_, Some(Exchange { routing: Partitioning::Range(way), .. })) => vec![(KEY, *way)],
        _ => unreachable!("nothing else has ranges"),
    }
}
