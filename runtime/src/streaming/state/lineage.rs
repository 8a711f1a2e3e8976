//! Traces a column back to the watermark.

use crate::plan::{Lengths, Node, Plan, Projection, RIGHT, StreamStep};

/// How a column stands to event time.
#[derive(Default)]
pub(super) struct Lineage {
    /// Whether it is the watermark's column, under any name, or a window of that.
    pub(super) has_watermark: bool,
    pub(super) windows: Option<Lengths>,
}

pub(super) fn lineage(mut plan: &Plan, mut column: usize) -> Lineage {
    let mut windows = None;
    while let Some(first) = plan.inputs().first() {
        let width = first.schema().len();
        let source = match plan.node() {
            &Node::Stream(StreamStep::Watermark(own, _)) => {
                return Lineage { has_watermark: own == column, windows };
            }
            Node::TimeWindows(time, lengths) if column == width => {
                windows = windows.or(lengths.clone().ok());
                Some((first, *time))
            }
            Node::Project(sources) => match sources[column] {
                Projection::Column(at) | Projection::Coalesce(at, _) => Some((first, at)),
                Projection::Struct(_) | Projection::Field { .. } | Projection::Absent => None,
            },
            Node::Join(_) if column >= width => Some((&plan.inputs()[RIGHT], column - width)),
            Node::Aggregate(aggregate) => aggregate.keys.get(column).map(|&key| (first, key)),
            Node::Loop(_)
            | Node::Join(_)
            | Node::TimeWindows(..)
            | Node::Stream(_)
            | Node::Limit(_) => (column < width).then_some((first, column)),
            _ => None,
        };
        let Some(source) = source else { break };
        (plan, column) = source;
    }
    Lineage { has_watermark: false, windows }
}
