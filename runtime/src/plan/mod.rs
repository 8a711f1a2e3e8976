//! The logical plan: what `pipeline!`, `DataFrame` and the RDD methods build, as data.
//!
//! A plan is a graph of immutable steps. Each is a [`Node`], the plans that feed it and its schema,
//! and refers to its inputs' columns by position. Building a plan runs nothing. An action has the
//! `optimizer` rewrite it, and then an [`Executor`] opens it.

mod aggregate;
mod build;
mod cache;
mod describe;
mod executor;
mod feed;
mod input;
#[allow(missing_docs, reason = "for generated code")]
mod join;
mod node;
mod origin;
#[cfg(feature = "parquet")]
pub(crate) mod parquet_file;
mod ranges;
mod request;
#[allow(missing_docs, reason = "for generated code")]
mod sets;
mod shared;
pub mod source;
mod test;
mod time_windows;
mod unpivot;

use std::sync::Arc;

pub(crate) use aggregate::{Aggregate, Aggregates, GroupingSets};
pub use cache::StorageLevel;
pub(crate) use cache::{Cache, CacheId};
pub(crate) use executor::{Executor, OpaqueLabel, OpaqueStep, RowPartition, RowType, ValueStream};
pub(crate) use feed::{Connect, Feed, Poll};
pub(crate) use input::Version;
pub use join::JoinKind;
pub(crate) use join::{Join, JoinSide, LEFT, Nearest, RIGHT, RuntimeFilters};
pub(crate) use node::{
    Exchange, FusedLoop, Node, Opaque, Projection, SortKey, StreamStep, Window, WindowColumn,
};
pub(crate) use ranges::{Inequality, Ranges};
pub(crate) use request::Request;
pub use sets::SetOperation;
pub(crate) use sets::{DistinctBy, Keeps};
pub(crate) use shared::Shared;
pub(crate) use test::{FilterTest, RuntimeFilter, Test};
pub(crate) use time_windows::{Clock, Lengths};

use crate::data::Schema;
use crate::stack::Link;

/// A step, and through its inputs all that comes before it.
#[derive(Clone)]
pub(crate) struct Plan(Link<Arc<Step>>);

struct Step {
    node: Node,
    inputs: Vec<Plan>,
    schema: Schema,
    contents: Contents,
    /// For a scan as it was loaded, where an action looks for a later version.
    input: Option<Arc<input::Input>>,
}

/// What a plan holds, as far down as its scans, caches and shared steps. With it, a rule passes
/// over a plan that has nothing for it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Contents {
    /// Whether some step has several inputs.
    pub(crate) branches: bool,
    pub(crate) has_join: bool,
    pub(crate) has_distinct_by: bool,
    pub(crate) has_cache: bool,
    pub(crate) has_stream: bool,
    /// Whether some scan, even one behind a cache, is of an input that can change.
    pub(crate) has_input: bool,
    /// Whether some step holds or moves its rows, rather than passing them on.
    pub(crate) has_wide_step: bool,
    /// Whether the last step has its rows, or some of them, as Rust values rather than columns.
    pub(crate) offers_rows: bool,
    /// Whether encoding those values could fail, or lose something.
    pub(crate) has_fragile_rows: bool,
}

impl Contents {
    fn of(node: &Node, inputs: &[Plan]) -> Contents {
        let any = |flag: fn(Contents) -> bool| inputs.iter().any(|input| flag(input.contents()));
        let (offers_rows, has_fragile_rows) = match node {
            Node::Opaque(opaque) => {
                opaque.step.row_type().map_or((false, false), |rows| (true, !rows.round_trips))
            }
            Node::Union | Node::Coalesce(_) => {
                (any(|input| input.offers_rows), any(|input| input.has_fragile_rows))
            }
            Node::Shared(shared) => {
                let inner = shared.plan().contents();
                (inner.offers_rows, inner.has_fragile_rows)
            }
            _ => (false, false),
        };
        Contents {
            branches: inputs.len() > 1 || any(|input| input.branches),
            has_join: matches!(node, Node::Join(_)) || any(|input| input.has_join),
            has_distinct_by: matches!(node, Node::DistinctBy(_))
                || any(|input| input.has_distinct_by),
            has_cache: matches!(node, Node::Cache(..)) || any(|input| input.has_cache),
            has_stream: matches!(node, Node::Stream(_)) || any(|input| input.has_stream),
            has_input: matches!(node, Node::Cache(cache, _) if cache.has_input)
                || any(|input| input.has_input),
            has_wide_step: node.is_wide() || any(|input| input.has_wide_step),
            offers_rows,
            has_fragile_rows,
        }
    }
}

/// Tells a step from every other that exists at the same time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct StepId(usize);

impl Plan {
    pub(crate) fn new(node: Node, inputs: Vec<Plan>, schema: Schema) -> Plan {
        let contents = Contents::of(&node, &inputs);
        Plan(Link(Some(Arc::new(Step { node, inputs, schema, contents, input: None }))))
    }

    /// A scan of the `source` of one `version` of an input. An action reads whichever is then current.
    pub(crate) fn scan_of_input(
        source: Arc<dyn source::TableSource>,
        version: Arc<dyn Version>,
        schema: Schema,
    ) -> Plan {
        let (node, input) = (Node::Scan(source, Vec::new()), Some(Arc::new(version.into())));
        let contents = Contents { has_input: true, ..Contents::of(&node, &[]) };
        Plan(Link(Some(Arc::new(Step { node, inputs: Vec::new(), schema, contents, input }))))
    }

    fn step(&self) -> &Arc<Step> {
        self.0.0.as_ref().expect("a plan is emptied only as it is dropped")
    }

    pub(crate) fn node(&self) -> &Node {
        &self.step().node
    }

    pub(crate) fn inputs(&self) -> &[Plan] {
        &self.step().inputs
    }

    /// The first input, or the only one.
    pub(crate) fn input(&self) -> &Plan {
        &self.inputs()[0]
    }

    pub(crate) fn schema(&self) -> &Schema {
        &self.step().schema
    }

    pub(crate) fn contents(&self) -> Contents {
        self.step().contents
    }

    pub(crate) fn id(&self) -> StepId {
        StepId(Arc::as_ptr(self.step()).addr())
    }

    /// The same step over inputs that have the same columns.
    pub(crate) fn with_inputs(&self, inputs: Vec<Plan>) -> Plan {
        if inputs.iter().map(Plan::id).eq(self.inputs().iter().map(Plan::id)) {
            return self.clone();
        }
        self.replaced(self.node().clone(), inputs)
    }

    /// Another step that gives the same columns.
    pub(crate) fn replaced(&self, node: Node, inputs: Vec<Plan>) -> Plan {
        Plan::new(node, inputs, self.schema().clone())
    }

    /// The same step, over what `rewrite` makes of each input.
    pub(crate) fn map_inputs(&self, rewrite: impl FnMut(&Plan) -> Plan) -> Plan {
        crate::stack::with_room(|| self.with_inputs(self.inputs().iter().map(rewrite).collect()))
    }

    /// Calls `visit` once with every step, and with those of the plans that it returns for them.
    pub(crate) fn visit(&self, mut visit: impl FnMut(&Plan) -> Option<Plan>) {
        let (mut pending, mut seen) = (vec![self.clone()], std::collections::HashMap::new());
        while let Some(plan) = pending.pop() {
            if seen.insert(plan.id(), plan.clone()).is_none() {
                pending.extend(visit(&plan));
                pending.extend(plan.inputs().iter().rev().cloned());
            }
        }
    }

    /// Every file that its scans read, or have read into a cache.
    pub(crate) fn files(&self) -> Vec<std::path::PathBuf> {
        let mut files = Vec::new();
        self.visit(|plan| {
            if let Node::Scan(source, _) = plan.node() {
                files.extend_from_slice(source.files());
            }
            plan.node().inner_plan()
        });
        files
    }
}
