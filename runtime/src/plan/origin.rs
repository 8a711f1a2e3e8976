//! Follows a column down through narrow steps, to the source that it is read from.

use std::sync::Arc;

use super::source::TableSource;
use super::{Node, Plan};

/// No more steps are followed, so that a plan of any depth is opened in linear time.
const MAX_STEPS: usize = 64;

/// A source, and one of its columns.
pub(crate) struct Origin {
    pub(crate) source: Arc<dyn TableSource>,
    pub(crate) column: usize,
    /// Whether the steps between may run any number of times.
    pub(crate) is_pure: bool,
}

impl Plan {
    /// The input's column that a step passes on as one of its own, if all that it does to rows is to
    /// drop some, each by itself.
    pub(super) fn passed_column(&self, column: usize) -> Option<usize> {
        match self.node() {
            Node::Filter(_) => Some(column),
            Node::Project(sources) => sources[column].as_column(),
            Node::Loop(fused) if !fused.kernel.repeats_rows() => {
                (column < self.input().schema().len()).then_some(column)
            }
            _ => None,
        }
    }

    /// Where a column comes from, if only such steps lie between. A cache must have been filled.
    pub(crate) fn origin(&self, mut column: usize) -> Option<Origin> {
        let (mut plan, mut is_pure) = (self, true);
        for _ in 0..MAX_STEPS {
            match plan.node() {
                Node::Scan(source, _) => {
                    return Some(Origin { source: source.clone(), column, is_pure });
                }
                Node::Cache(cache, _) => {
                    return Some(Origin { source: cache.rows()?, column, is_pure });
                }
                Node::Loop(fused) => is_pure &= fused.kernel.is_pure(),
                _ => {}
            }
            (column, plan) = (plan.passed_column(column)?, plan.input());
        }
        None
    }
}
