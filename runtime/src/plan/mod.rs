//! The lazy plan: a graph of operators, each of which opens into partitions.

mod bounds;
mod explain;
mod partition;

use std::any::Any;
use std::sync::Arc;

pub use bounds::Scalar;
pub(crate) use bounds::{Bound, Bounded, narrow};
pub(crate) use explain::explain;
pub(crate) use partition::{
    Partition, collect_batches, partition_batches, partition_rows, run_in_waves, run_numbered,
    run_partitions,
};

use crate::Result;
use crate::data::Schema;

pub(crate) type Plan = Arc<dyn Operator>;

/// The plan's last step, if it is an `O`.
pub(crate) fn downcast<O: Operator>(plan: &Plan) -> Option<&O> {
    (plan.as_ref() as &dyn Any).downcast_ref()
}

/// What a consumer needs of an operator. It travels from the action back to the scans.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    /// For each column of the schema, whether anybody reads it.
    pub(crate) columns: Vec<bool>,
    /// No row after this many will be read. An operator may give more all the same.
    pub(crate) limit: Option<usize>,
    /// Rows that need not be given. Empty, except for an operator whose
    /// [`narrowed`](Operator::narrowed) has asked for them.
    pub(crate) bounds: Vec<Bound>,
}

impl Request {
    /// Every row of the columns that are marked.
    pub(crate) fn new(columns: Vec<bool>) -> Request {
        Request { columns, limit: None, bounds: Vec::new() }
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

    pub(crate) fn positions(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.columns.len()).filter(|&position| self.columns[position])
    }
}

/// One step of a plan.
pub(crate) trait Operator: Any + Send + Sync {
    fn schema(&self) -> &Schema;

    /// The operators that feed this one, each with what it is asked for to satisfy `request`.
    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)>;

    /// The files that this operator itself reads.
    fn files(&self) -> &[std::path::PathBuf] {
        &[]
    }

    /// What `explain` prints, from the last step to the first: a line for each, or none.
    fn describe(&self, request: &Request) -> Vec<String>;

    /// A plan that may leave out rows beyond `bounds`, if this operator or its inputs can gain by it.
    fn narrowed(self: Arc<Self>, _bounds: &[Bound]) -> Option<Plan> {
        None
    }

    /// Prepares the output. An operator that needs all of its input runs that input here. Any
    /// other does no work until a partition is pulled.
    ///
    /// The partitions and their batches must depend on the data alone, never on the thread count.
    fn open(&self, request: &Request) -> Result<Vec<Partition>>;
}
