//! The step of a plan that runs users' closures, and how the next such step finds its rows.

use std::any::{Any, TypeId};

use super::RowStream;
use crate::data::{BATCH_ROWS, Layout, Partition, Schema};
use crate::plan::{
    Executor, OpaqueLabel, OpaqueStep, Plan, Request, RowPartition, RowType, ValueStream,
};
use crate::{Encoder, Result};

/// Opens a step, given the executor and the step's inputs.
type Open<P> = dyn Fn(&dyn Executor, &[Plan]) -> Result<Vec<P>> + Send + Sync;

/// A step that gives Rust values. They are encoded only if what follows asks for columns.
pub(crate) struct RowStep<T> {
    name: &'static str,
    takes_rows: bool,
    open: Box<Open<RowStream<T>>>,
}

impl<T: Encoder> RowStep<T> {
    /// `open` reads the inputs whole: as Rust values if it `takes_rows`, and otherwise as columns.
    pub(crate) fn plan(
        name: &'static str,
        takes_rows: bool,
        inputs: Vec<Plan>,
        open: impl Fn(&dyn Executor, &[Plan]) -> Result<Vec<RowStream<T>>> + Send + Sync + 'static,
    ) -> Plan {
        let step = RowStep { name, takes_rows, open: Box::new(open) };
        Plan::opaque(step, inputs, Layout::of::<T>().schema())
    }
}

impl<T: Encoder> OpaqueStep for RowStep<T> {
    fn label(&self, _: &Request) -> OpaqueLabel {
        OpaqueLabel::RowLoop(self.name, self.takes_rows)
    }

    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let batch_rows = request.limit.map_or(BATCH_ROWS, |limit| limit.clamp(1, BATCH_ROWS));
        let encode = |stream: RowStream<T>| stream.encode(request.columns.clone(), batch_rows);
        Ok((self.open)(executor, plan.inputs())?.into_iter().map(encode).collect())
    }

    fn row_type(&self) -> Option<RowType> {
        Some(RowType { id: TypeId::of::<T>(), round_trips: T::ENCODING_ROUND_TRIPS })
    }

    fn open_rows(&self, executor: &dyn Executor, plan: &Plan) -> Result<Vec<RowPartition>> {
        let streams = (self.open)(executor, plan.inputs())?;
        Ok(streams.into_iter().map(|stream| RowPartition::Values(Box::new(stream))).collect())
    }
}

/// A step that takes Rust values and makes columns by itself.
pub(crate) struct FoldStep {
    name: &'static str,
    open: Box<Open<Partition>>,
}

impl FoldStep {
    pub(crate) fn plan(
        name: &'static str,
        input: Plan,
        schema: Schema,
        open: impl Fn(&dyn Executor, &[Plan]) -> Result<Vec<Partition>> + Send + Sync + 'static,
    ) -> Plan {
        Plan::opaque(FoldStep { name, open: Box::new(open) }, vec![input], schema)
    }
}

impl OpaqueStep for FoldStep {
    fn label(&self, _: &Request) -> OpaqueLabel {
        OpaqueLabel::RowLoop(self.name, true)
    }

    fn open(&self, executor: &dyn Executor, plan: &Plan, _: &Request) -> Result<Vec<Partition>> {
        (self.open)(executor, plan.inputs())
    }
}

/// The plan's partitions as rows, which are decoded only if it has nothing but columns.
pub(crate) fn open_rows<T: Encoder>(
    executor: &dyn Executor,
    plan: &Plan,
) -> Result<Vec<RowStream<T>>> {
    Ok(executor.open_rows(plan, TypeId::of::<T>())?.into_iter().map(RowStream::of).collect())
}

impl<T: Encoder> RowStream<T> {
    /// The partition must have been opened for this type.
    pub(crate) fn of(partition: RowPartition) -> RowStream<T> {
        crate::stack::with_room(|| match partition {
            RowPartition::Columns(partition) => RowStream::decode(partition),
            RowPartition::Values(stream) => {
                *(stream as Box<dyn Any>).downcast().expect("this type was asked for")
            }
            RowPartition::Repeated(rows, mut times) => {
                RowStream::<T>::of(*rows).flat_map(move |row| repeated(row, times()))
            }
            RowPartition::Chain(parts) => {
                RowStream::chain(parts.into_iter().map(RowStream::of).collect())
            }
        })
    }
}

impl<T: Encoder> ValueStream for RowStream<T> {
    fn waits(&self) -> bool {
        self.waits
    }

    fn into_vec(
        mut self: Box<Self>,
        times: Option<&mut dyn FnMut() -> usize>,
    ) -> Result<Box<dyn Any + Send>> {
        let Some(times) = times else { return Ok(Box::new(self.collect()?)) };
        let (mut rows, mut chunk) = (Vec::new(), Vec::new());
        while self.fill(&mut chunk)? {
            for row in chunk.drain(..) {
                repeated(row, times()).for_each(|copy| rows.push(copy));
            }
        }
        Ok(Box::new(rows))
    }
}

/// Like `std::iter::repeat_n`, for a row that need not be `Clone`.
fn repeated<T: Encoder>(row: T, times: usize) -> impl Iterator<Item = T> + Send {
    let mut row = Some(row);
    (0..times).rev().filter_map(move |left| match left {
        0 => row.take(),
        _ => row.as_ref().map(crate::encoder::to_owned),
    })
}
