//! How each kind of row becomes a `Vec`.

use super::Dataset;
use crate::encoder::decode_all;
use crate::rows::{RowStream, run_streams};
use crate::shape::{Changed, Composed, Joined, United};
use crate::{Encoder, Result};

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
}

#[diagnostic::do_not_recommend]
impl<T: Encoder> Collectable for T {
    fn collect_from(dataset: &Dataset<T>) -> Result<Vec<T>> {
        if !dataset.plan.contents().offers_rows {
            // Once the rows are counted, each can be decoded into its place and never moved.
            return decode_all(dataset.collect_batches()?);
        }
        let parts = run_streams(dataset.open_rows()?, RowStream::collect)?;
        let total: usize = parts.iter().map(Vec::len).sum();
        let mut parts = parts.into_iter();
        let mut rows = parts.next().unwrap_or_default();
        rows.reserve_exact(total - rows.len());
        parts.for_each(|part| rows.extend(part));
        Ok(rows)
    }
}

macro_rules! collectable {
    ($($shape:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<A, B> Collectable for $shape<A, B> where Self: Composed {
            fn collect_from(dataset: &Dataset<Self>) -> Result<Vec<Self>> {
                Self::from_batches(dataset.collect_batches()?, dataset.plan.schema())
            }
        }
    )*};
}

collectable!(Changed, Joined, United);
