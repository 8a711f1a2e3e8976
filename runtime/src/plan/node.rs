//! The kinds of step. Each executor, and each rule that needs to, has a `match` over them.

use std::sync::Arc;
use std::time::Duration;

use super::source::TableSource;
use super::{
    Aggregate, Cache, Connect, DistinctBy, FilterTest, Join, Lengths, OpaqueStep, Plan, Shared,
    Test,
};
use crate::Result;
use crate::aggregates::WindowFunction;
use crate::kernel::Kernel;
use crate::keys::Direction;
use crate::partitioning::Partitioning;

#[derive(Clone)]
pub(crate) enum Node {
    /// Reads a source, which may leave out the rows that fail these tests.
    Scan(Arc<dyn TableSource>, Vec<Test>),
    /// The same for rows that are computed once and kept. They come from a plan of its own.
    Cache(Cache, Vec<Test>),
    /// One of the uses of a step that runs once in an action.
    Shared(Arc<Shared>),
    /// Tests that the optimizer has brought together. They may run in any order.
    Filter(Vec<FilterTest>),
    /// Drops or repeats rows, and adds computed columns after the input's.
    Loop(FusedLoop),
    /// Chooses, orders and renames columns, and moves them in and out of structs.
    Project(Vec<Projection>),
    /// Adds a column of the windows that a column's times fall in. A pipeline cannot fail, so a
    /// mistake in their lengths waits here.
    TimeWindows(usize, Result<Lengths>),
    /// The left side's columns, and then the right side's if it gives pairs.
    Join(Join),
    /// The keys, then the grouping id if there are sets, then the aggregates.
    Aggregate(Aggregate),
    /// Adds columns that are computed over the ordered rows that share a key.
    Window(Window),
    /// A stable sort.
    Sort(Vec<SortKey>),
    DistinctBy(DistinctBy),
    Limit(usize),
    /// All but this many of the first rows.
    Offset(usize),
    /// The partitions of each input in turn.
    Union,
    /// Moves rows between partitions.
    Exchange(Exchange),
    /// At most this many partitions, each made of neighbours.
    Coalesce(usize),
    /// A sort, a `distinct` or a join that runs on each partition by itself, and its name.
    WithinPartitions(Box<Node>, Arc<str>),
    /// Code that the optimizer cannot see into, such as a user's closure.
    Opaque(Opaque),
    /// A step that only a streaming query can run.
    Stream(StreamStep),
}

impl Node {
    /// Whether it holds or moves its rows, so that each that it is spared saves much.
    pub(crate) fn is_wide(&self) -> bool {
        use Node::*;
        matches!(self, Join(_) | Aggregate(_) | Window(_) | Sort(_) | DistinctBy(_) | Exchange(_))
    }

    /// The plan that a cache or a shared step stands for. It is optimized by itself.
    pub(crate) fn inner_plan(&self) -> Option<Plan> {
        match self {
            Node::Cache(cache, _) => Some(cache.input()),
            Node::Shared(shared) => Some(shared.plan()),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct FusedLoop {
    pub(crate) kernel: Kernel,
    /// For each computed column, which of the loop's inputs it is computed from.
    pub(crate) outputs: Arc<[Vec<usize>]>,
}

impl FusedLoop {
    /// Whether it has nothing to do, if these are the wanted outputs.
    pub(crate) fn is_idle(&self, wanted: &[bool]) -> bool {
        !self.kernel.changes_rows() && !wanted.contains(&true)
    }

    /// The loop's inputs that the wanted outputs are computed from.
    pub(crate) fn inputs_for(&self, wanted: &[bool]) -> impl Iterator<Item = usize> {
        let outputs = self.outputs.iter().zip(wanted).filter(|(_, wanted)| **wanted);
        outputs.flat_map(|(reads, _)| reads.iter().copied())
    }
}

/// Where a column of a projection comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Projection {
    Column(usize),
    /// A struct of these columns.
    Struct(Vec<usize>),
    /// This field of this struct column, which is never null.
    Field {
        column: usize,
        field: usize,
    },
    /// The first of these two columns that is not null.
    Coalesce(usize, usize),
    /// Nothing: it keeps the place of a column that the optimizer has made sure nobody asks for.
    Absent,
}

impl Projection {
    pub(crate) fn reads(&self) -> Vec<usize> {
        match *self {
            Projection::Column(column) | Projection::Field { column, .. } => vec![column],
            Projection::Struct(ref columns) => columns.clone(),
            Projection::Coalesce(first, second) => vec![first, second],
            Projection::Absent => Vec::new(),
        }
    }

    pub(crate) fn as_column(&self) -> Option<usize> {
        if let Projection::Column(column) = *self { Some(column) } else { None }
    }
}

pub(crate) type SortKey = (usize, Direction);

#[derive(Clone)]
pub(crate) struct Window {
    pub(crate) partition_by: Vec<usize>,
    pub(crate) order_by: Vec<SortKey>,
    pub(crate) columns: Arc<[WindowColumn]>,
    /// For some added columns, the greatest value that a later filter keeps.
    pub(crate) greatest_kept: Vec<(usize, i128)>,
}

pub(crate) struct WindowColumn {
    pub(crate) function: WindowFunction,
    pub(crate) argument: Option<usize>,
}

impl Window {
    /// The input's columns that the wanted functions read.
    pub(crate) fn reads(&self, wanted: &[bool]) -> Vec<usize> {
        let keys = self.partition_by.iter().copied().chain(self.order_by.iter().map(|key| key.0));
        let columns = self.columns.iter().zip(wanted).filter(|(_, wanted)| **wanted);
        columns.flat_map(|(column, _)| keys.clone().chain(column.argument)).collect()
    }
}

#[derive(Clone)]
pub(crate) struct Exchange {
    pub(crate) partitioning: Partitioning,
    pub(crate) count: Option<usize>,
    /// Whether the input was last partitioned the same way. It then stays put if its count is right.
    pub(crate) in_place: bool,
    /// Whether another exchange has a say in the count.
    pub(crate) is_paired: bool,
}

/// Unless told otherwise, an exchange gives as many partitions as it takes, up to this many.
const MAX_DEFAULT_PARTITIONS: usize = 200;

impl Exchange {
    /// How many partitions it would give by itself, if its input has this many.
    pub(crate) fn wished_count(&self, partitions: usize) -> usize {
        match self.count {
            Some(count) => count,
            None if self.in_place => partitions,
            None => partitions.min(MAX_DEFAULT_PARTITIONS),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Opaque {
    pub(crate) step: Arc<dyn OpaqueStep>,
    /// The input as it was written, for a step that filters may pass and whose errors number rows.
    pub(crate) written_input: Option<Plan>,
}

impl Opaque {
    /// The same step, as if it had been written over these inputs.
    pub(super) fn written_over(&self, inputs: &[Plan]) -> Opaque {
        let written_input = self.written_input.as_ref().map(|_| inputs[0].clone());
        Opaque { step: self.step.clone(), written_input }
    }
}

#[derive(Clone)]
pub(crate) enum StreamStep {
    /// The rows of the current micro-batch, from the source of this name.
    Arrivals(Arc<str>, Arc<Connect>),
    /// Notes the greatest value of a column, and passes the rows on as they are.
    Watermark(usize, Duration),
    /// What came out of its input: an aggregate, a `distinct` or a `limit` whose rows depend on
    /// earlier micro-batches, and which the query runs itself.
    Stateful,
}
