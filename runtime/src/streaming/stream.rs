//! The typed handle on a stream's plan.

use std::fmt;
use std::marker::PhantomData;

use super::StreamWriter;
use super::kind::Plain;
use super::modes::Ending;
use crate::plan::Plan;
use crate::{Dataset, Result};

/// Rows of type `T` that keep arriving. Its [kind](super::kind) says what it has been through.
///
/// Like a dataset, it is a cheap handle on a plan, and `pipeline!` gives another. It holds no state:
/// each query that is started from it has its own.
#[must_use = "a stream does nothing until `write()` starts a query"]
pub struct Stream<T, Kind = Plain> {
    pub(super) plan: Plan,
    rows: PhantomData<fn() -> (T, Kind)>,
}

impl<T, Kind> Stream<T, Kind> {
    pub(super) fn from_plan(plan: Plan) -> Stream<T, Kind> {
        Stream { plan, rows: PhantomData }
    }

    /// Begins a query. Choose its mode and options, and then name its sink.
    pub fn write(&self) -> StreamWriter<T, Kind> {
        StreamWriter::new(self.plan.clone())
    }

    /// Prints the columns' names and types as a tree.
    pub fn print_schema(&self) -> Result<()> {
        self.described().print_schema()
    }

    /// The columns' names, as files have them.
    pub fn column_names(&self) -> Vec<String> {
        self.described().column_names()
    }

    /// Prints the plan that each batch runs, last step first.
    pub fn explain(&self) -> Result<()> {
        self.described().explain()
    }

    /// The plan that [`explain`](Self::explain) prints.
    pub fn explain_string(&self) -> String {
        self.described().explain_string()
    }

    /// A dataset that can be asked about itself, but never run.
    fn described(&self) -> Dataset<T> {
        Dataset::from_plan(self.plan.clone())
    }
}

/// These cannot be called. They exist so that the compiler says why, and not that a stream is no
/// iterator.
#[doc(hidden)]
impl<T, Kind> Stream<T, Kind> {
    pub fn collect(&self) -> Result<Vec<T>>
    where
        Kind: Ending,
    {
        unreachable!("no kind of stream ends")
    }

    pub fn count(&self) -> Result<usize>
    where
        Kind: Ending,
    {
        unreachable!("no kind of stream ends")
    }

    pub fn show(&self, _rows: usize) -> Result<()>
    where
        Kind: Ending,
    {
        unreachable!("no kind of stream ends")
    }
}

impl<T, Kind> Clone for Stream<T, Kind> {
    fn clone(&self) -> Self {
        Stream::from_plan(self.plan.clone())
    }
}

impl<T, Kind> fmt::Debug for Stream<T, Kind> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let schema = self.plan.schema();
        write!(f, "Stream{}", schema.list(0..schema.len()))
    }
}
