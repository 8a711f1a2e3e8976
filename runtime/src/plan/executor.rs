//! What runs a plan, and the steps that run themselves.

use std::any::{Any, TypeId};

use super::{Plan, Request};
use crate::Result;
use crate::data::{Partition, Schema};

/// Opens optimized plans: locally, for a micro-batch, or for one stage on a cluster. A step opens
/// its inputs through it, and so need not know which.
pub(crate) trait Executor {
    /// Prepares a plan's output. A step that needs all of its input runs that input here. Any other
    /// does no work until a partition is pulled.
    ///
    /// The partitions and their batches must depend on the data alone, never on the thread count.
    fn open(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>>;

    /// The same for a consumer of Rust values of one type. Those that exist are not encoded.
    fn open_rows(&self, plan: &Plan, row_type: TypeId) -> Result<Vec<RowPartition>>;

    /// Opens exchanges that are paired, so that equal keys meet at the same index.
    fn open_aligned(&self, exchanges: &[Plan]) -> Result<Vec<Vec<Partition>>>;

    /// How many rows come before each partition, and the partitions, with every column.
    fn open_counted(&self, plan: &Plan) -> Result<(Vec<usize>, Vec<Partition>)>;

    /// Whether any partition may be pulled here. On a cluster, each belongs to just one task.
    fn has_every_partition(&self) -> bool;

    /// Whether a step may also read its input in other ways than the plan says.
    fn applies_rules(&self) -> bool {
        false
    }
}

impl dyn Executor + '_ {
    /// Opens one input of `plan`, for what the plan needs of it to satisfy `request`.
    pub(crate) fn open_input(
        &self,
        plan: &Plan,
        input: usize,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        self.open(&plan.inputs()[input], &plan.input_request(input, request))
    }
}

/// A partition for a consumer of Rust values.
pub(crate) enum RowPartition {
    /// Every column, to be decoded.
    Columns(Partition),
    /// A stream of values of the type that was asked for.
    Values(Box<dyn ValueStream>),
    /// These, one after another.
    Chain(Vec<RowPartition>),
    /// Each row of this, as many times as the next call says.
    Repeated(Box<RowPartition>, Box<dyn FnMut() -> usize + Send>),
}

/// A stream of Rust values, with their type erased.
pub(crate) trait ValueStream: Any + Send {
    /// Whether every earlier partition must be drained before this one is pulled.
    fn waits(&self) -> bool;

    /// A `Vec` of the values, each as many times as the next call of `times` says.
    fn into_vec(
        self: Box<Self>,
        times: Option<&mut dyn FnMut() -> usize>,
    ) -> Result<Box<dyn Any + Send>>;
}

/// The Rust values that a step gives.
#[derive(Clone, Copy)]
pub(crate) struct RowType {
    pub(crate) id: TypeId,
    /// Whether any such value can be encoded, and then decoded as it was.
    pub(crate) round_trips: bool,
}

/// What `explain` says of an opaque step.
pub(crate) enum OpaqueLabel {
    Hidden,
    Line(String),
    /// A step over Rust values, and whether it takes them straight from a step that gives them.
    RowLoop(&'static str, bool),
}

/// A step that the optimizer cannot see into. It declares what may cross it, which is at first nothing.
pub(crate) trait OpaqueStep: Send + Sync {
    fn label(&self, request: &Request) -> OpaqueLabel;

    /// `plan` is the step itself.
    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>>;

    /// The values that it gives, unless it makes columns by itself.
    fn row_type(&self) -> Option<RowType> {
        None
    }

    /// Those values.
    fn open_rows(&self, executor: &dyn Executor, plan: &Plan) -> Result<Vec<RowPartition>> {
        let partitions = self.open(executor, plan, &Request::all(plan.schema()))?;
        Ok(partitions.into_iter().map(RowPartition::Columns).collect())
    }

    fn input_columns(&self, input: &Schema, _: &Request) -> Request {
        Request::all(input)
    }

    /// Whether it gives one row for each row of its one input, and names a row by its number there.
    fn numbers_rows(&self) -> bool {
        false
    }

    /// The input's column that has the same values as one of its own, if rows may be dropped by it.
    fn source_of(&self, _column: usize) -> Option<usize> {
        None
    }
}
