//! How each kind of row becomes a `Vec`.

use std::any::{Any, TypeId};

use super::Dataset;
use super::actions::collect_batches;
use crate::data::{Batch, run_in_waves};
use crate::encoder::decode_all;
use crate::plan::{Plan, RowPartition};
use crate::shape::{Changed, Composed, Joined, United};
use crate::stack::with_room;
use crate::{Encoder, Result, exec, remote};

/// Rows that `collect`, `take` and `first` can give.
#[diagnostic::on_unimplemented(
    message = "rows of type `{Self}` cannot be collected",
    label = "this needs `Encoder`: for a type of your own, add `#[derive(Encoder)]`",
    note = "a type parameter needs the bound `Encoder`, and also `Sync` after a join or `with_column`; \
            the rows of an `impl Has<..>` need a `select(..)` or `into::<YourStruct>()` first"
)]
pub trait Collectable: Sized {
    /// Runs the plan, and gives its rows in order.
    fn collect_from(dataset: &Dataset<Self>) -> Result<Vec<Self>>;

    /// Opens the plan, for a consumer that takes the rows as they come.
    #[cfg(feature = "async")]
    #[doc(hidden)]
    fn chunks_from(dataset: &Dataset<Self>) -> Result<Vec<exec::Chunks<Self>>>
    where
        Self: 'static;
}

#[diagnostic::do_not_recommend]
impl<T: Encoder> Collectable for T {
    fn collect_from(dataset: &Dataset<T>) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        for part in collect_parts(&dataset.plan, TypeId::of::<T>())? {
            let mut more = match part {
                // Once the rows are counted, each can be decoded into its place and never moved.
                Part::Batches(batches) => decode_all(batches)?,
                Part::Values(values) => *values.downcast().expect("this type was asked for"),
            };
            if rows.is_empty() { rows = more } else { rows.append(&mut more) }
        }
        Ok(rows)
    }

    #[cfg(feature = "async")]
    fn chunks_from(dataset: &Dataset<T>) -> Result<Vec<exec::Chunks<T>>> {
        dataset.value_chunks()
    }
}

/// Some consecutive rows of a result.
enum Part {
    Batches(Vec<Batch>),
    /// A `Vec` of the rows' type.
    Values(Box<dyn Any + Send>),
}

/// Runs a plan. This is compiled once, where code that knew the type would be for every pipeline.
fn collect_parts(plan: &Plan, row_type: TypeId) -> Result<Vec<Part>> {
    fn waits(partition: &RowPartition) -> bool {
        with_room(|| match partition {
            RowPartition::Columns(batches) => batches.waits,
            RowPartition::Values(values) => values.waits(),
            RowPartition::Chain(parts) => parts.iter().any(waits),
            RowPartition::Repeated(rows, _) => waits(rows),
        })
    }
    if !plan.contents().offers_rows || remote::current().is_some() {
        return Ok(vec![Part::Batches(collect_batches(plan)?)]);
    }
    let drain = |partition: RowPartition| {
        let mut parts = Vec::new();
        drain(partition, None, &mut parts).map(|()| parts)
    };
    let mut parts = Vec::new();
    for part in run_in_waves(exec::open_rows(plan, row_type)?, waits, drain)?.into_iter().flatten()
    {
        match (parts.last_mut(), part) {
            (Some(Part::Batches(earlier)), Part::Batches(later)) => earlier.extend(later),
            (_, part) => parts.push(part),
        }
    }
    Ok(parts)
}

/// Adds the rows of a partition to `parts`, each as many times as the next call of `times` says.
fn drain(
    partition: RowPartition,
    mut times: Option<&mut (dyn FnMut() -> usize + '_)>,
    parts: &mut Vec<Part>,
) -> Result<()> {
    with_room(|| match partition {
        RowPartition::Columns(batches) => batches.into_iter().try_for_each(|batch| {
            let mut batch = batch?;
            if let Some(times) = &mut times {
                let rows = (0..batch.len as u32).flat_map(|row| std::iter::repeat_n(row, times()));
                batch = batch.select(&rows.collect());
            }
            parts.push(Part::Batches(batch.split().map(Batch::trimmed).collect()));
            Ok(())
        }),
        RowPartition::Values(values) => values
            .into_vec(times.map(|times| times as _))
            .map(|rows| parts.push(Part::Values(rows))),
        RowPartition::Chain(chain) => {
            chain.into_iter().try_for_each(|part| drain(part, times.as_deref_mut(), parts))
        }
        RowPartition::Repeated(rows, mut own) => match times {
            Some(outer) => drain(*rows, Some(&mut || (0..own()).map(|_| outer()).sum()), parts),
            None => drain(*rows, Some(&mut own), parts),
        },
    })
}

macro_rules! collectable {
    ($($shape:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<A, B> Collectable for $shape<A, B> where Self: Composed {
            fn collect_from(dataset: &Dataset<Self>) -> Result<Vec<Self>> {
                Self::from_batches(dataset.collect_batches()?, dataset.plan.schema())
            }

            #[cfg(feature = "async")]
            fn chunks_from(dataset: &Dataset<Self>) -> Result<Vec<exec::Chunks<Self>>>
            where
                Self: 'static,
            {
                dataset.decoded_chunks(|batch, schema| Self::from_batches(vec![batch], schema))
            }
        }
    )*};
}

collectable!(Changed, Joined, United);
