//! Column and limit pushdown: what a consumer needs of a step, and what the step then needs.
//!
//! A request travels from the action to the scans as the plan is opened. So a column that nobody
//! reads is never decoded or computed, and a sort under a limit keeps only its first rows.

use super::{Node, Plan, StreamStep};
use crate::data::Schema;
use crate::partitioning::KEY;
use crate::predicate::Predicate;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Request {
    /// For each column of the schema, whether anybody reads it.
    pub(crate) columns: Vec<bool>,
    /// No row after this many will be read. A step may give more all the same.
    pub(crate) limit: Option<usize>,
    /// No row that fails this will be read. It is on columns that are asked for.
    pub(crate) needed: Predicate,
    /// Whether any rows will do that have each column's least and greatest value.
    pub(crate) only_extremes: bool,
    /// Whether nobody can tell where its partitions end, so that there may be more of them.
    pub(crate) may_split: bool,
}

impl Request {
    /// Every row of the columns that are marked.
    pub(crate) fn new(columns: Vec<bool>) -> Request {
        Request {
            columns,
            limit: None,
            needed: Predicate::TRUE,
            only_extremes: false,
            may_split: false,
        }
    }

    pub(crate) fn all(schema: &Schema) -> Request {
        Request::new(vec![true; schema.len()])
    }

    /// Only the columns at `positions`.
    pub(crate) fn of(schema: &Schema, positions: impl IntoIterator<Item = usize>) -> Request {
        Request::new(vec![false; schema.len()]).and(positions)
    }

    /// This request's columns and those at `positions`, for every row.
    pub(crate) fn and(&self, positions: impl IntoIterator<Item = usize>) -> Request {
        let mut columns = self.columns.clone();
        positions.into_iter().for_each(|position| columns[position] = true);
        Request::new(columns)
    }

    pub(crate) fn with_limit(self, limit: Option<usize>) -> Request {
        Request { limit, ..self }
    }

    pub(crate) fn needing(self, needed: Predicate) -> Request {
        Request { needed, ..self }
    }

    pub(crate) fn positions(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.columns.len()).filter(|&position| self.columns[position])
    }

    /// What satisfies both.
    pub(crate) fn merged(&self, other: &Request) -> Request {
        let limit = self.limit.zip(other.limit).map(|(own, other)| own.max(other));
        self.and(other.positions()).with_limit(limit)
    }
}

impl Plan {
    /// Of a step that adds columns: which of the input's are wanted, and which of its own.
    pub(crate) fn split<'r>(&self, request: &'r Request) -> (&'r [bool], &'r [bool]) {
        request.columns.split_at(self.input().schema().len())
    }

    /// What the input of this number is asked for, to satisfy `request`.
    pub(crate) fn input_request(&self, input: usize, request: &Request) -> Request {
        let needed = request.needed.restricted(&|column| self.passed_column(column));
        let only_extremes = match self.node() {
            Node::Aggregate(aggregate) => aggregate.only_finds_extremes(),
            Node::Project(_) => {
                request.only_extremes
                    && request.positions().all(|at| self.passed_column(at).is_some())
            }
            _ => false,
        };
        let may_split = request.may_split
            && matches!(
                self.node(),
                Node::Filter(_)
                    | Node::Loop(_)
                    | Node::Project(_)
                    | Node::Join(_)
                    | Node::Aggregate(_)
                    | Node::Sort(_)
            );
        Request {
            limit: self.input_limit(request.limit),
            needed,
            only_extremes,
            may_split,
            ..self.input_columns(input, request)
        }
    }

    fn input_columns(&self, input: usize, request: &Request) -> Request {
        let schema = self.inputs()[input].schema();
        let passed = || Request::new(self.split(request).0.to_vec());
        match self.node() {
            Node::Filter(tests) => request.and(tests.iter().flat_map(|test| test.test.reads())),
            Node::Loop(fused) if fused.is_idle(self.split(request).1) => passed(),
            Node::Loop(fused) => {
                let inputs = fused.inputs_for(self.split(request).1);
                passed().and(inputs.map(|at| fused.kernel.position(at)).chain(fused.kernel.reads()))
            }
            Node::Project(sources) => {
                Request::of(schema, request.positions().flat_map(|at| sources[at].reads()))
            }
            Node::TimeWindows(time, lengths) => {
                passed().and([*time]).and(lengths.iter().filter_map(|it| it.zone_column()))
            }
            Node::Join(join) => {
                let carried = std::mem::take(&mut join.carried(self.inputs(), request)[input]);
                Request::new(carried).and(join.compared(input))
            }
            Node::Aggregate(aggregate) => {
                let read = aggregate.aggregates.iter().flat_map(|all| all.kernel.reads());
                Request::of(schema, aggregate.keys.iter().copied().chain(read))
            }
            Node::Window(window) => passed().and(window.reads(self.split(request).1)),
            Node::Sort(keys) => request.and(keys.iter().map(|&(key, _)| key)),
            Node::Exchange(exchange) => {
                request.and(exchange.partitioning.is_keyed().then_some(KEY))
            }
            Node::DistinctBy(step) => request.and(step.reads()),
            Node::Limit(_) | Node::Offset(_) | Node::Union | Node::Coalesce(_) => request.and([]),
            Node::Opaque(opaque) => opaque.step.input_columns(schema, request),
            Node::Stream(StreamStep::Watermark(column, _)) => request.and([*column]),
            Node::WithinPartitions(..) | Node::Stream(StreamStep::Stateful) => Request::all(schema),
            Node::Scan(..)
            | Node::Cache(..)
            | Node::Shared(_)
            | Node::Stream(StreamStep::Arrivals(..)) => {
                unreachable!("it has no input")
            }
        }
    }

    fn input_limit(&self, limit: Option<usize>) -> Option<usize> {
        match self.node() {
            &Node::Limit(rows) => Some(limit.map_or(rows, |limit| limit.min(rows))),
            &Node::Offset(rows) => limit?.checked_add(rows),
            Node::Project(_) | Node::Union | Node::Coalesce(_) => limit,
            Node::Loop(fused) => limit.filter(|_| !fused.kernel.changes_rows()),
            Node::Opaque(opaque) => limit.filter(|_| opaque.step.numbers_rows()),
            _ => None,
        }
    }
}
