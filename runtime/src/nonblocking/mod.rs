//! Actions that can be awaited, on any async runtime. It needs the `async` feature.
//!
//! ```
//! use fuseline::nonblocking::{self, AsyncActions};
//! use fuseline::prelude::*;
//!
//! async fn report(numbers: Dataset<i64>) -> fuseline::Result<()> {
//!     println!("{} rows", numbers.count_async().await?);
//!
//!     let mut rows = numbers.row_stream();
//!     while let Some(number) = rows.try_next().await? {
//!         println!("{number}");
//!     }
//!
//!     // Any other action, or several.
//!     nonblocking::run(move || numbers.write().parquet("numbers")).await
//! }
//! ```
//!
//! The work is done on the library's own threads and on rayon's global pool. It starts at the first
//! poll, and stops at its next batch when the future or the stream is dropped. A panic in user code
//! goes on in the task that awaits it.

mod action;
mod stream;
mod threads;

use arrow_array::RecordBatch;

pub use self::action::{Action, run};
pub use self::stream::ResultStream;
use crate::dataset::Collectable;
use crate::frame::Row;
use crate::{DataFrame, Dataset, Error, Result, remote};

/// The commonest actions of a [`Dataset`] or a [`DataFrame`], to be awaited. [`run`] takes any other.
///
/// What they return borrows nothing, so it can be spawned.
pub trait AsyncActions: sealed::Sealed {
    /// A dataset's type of row, or a frame's [`Row`].
    type Row: Send + 'static;

    /// Every row, in order.
    fn collect_async(&self) -> Action<Vec<Self::Row>>;

    /// The first `rows` rows.
    fn take_async(&self, rows: usize) -> Action<Vec<Self::Row>>;

    /// The first row, if there is one.
    fn first_async(&self) -> Action<Option<Self::Row>>;

    /// The number of rows.
    fn count_async(&self) -> Action<usize>;

    /// Every row, in order, computed in parallel a bounded distance ahead of the consumer.
    fn row_stream(&self) -> ResultStream<Self::Row>;

    /// The same as Arrow record batches, like those of [`Dataset::lazy_record_batches`].
    fn record_batch_stream(&self) -> ResultStream<RecordBatch>;
}

mod sealed {
    pub trait Sealed {}
    impl<T> Sealed for crate::Dataset<T> {}
    impl Sealed for crate::DataFrame {}
}

/// The methods that are written alike for both.
macro_rules! whole_results {
    () => {
        fn collect_async(&self) -> Action<Vec<Self::Row>> {
            let rows = self.clone();
            run(move || rows.collect())
        }

        fn take_async(&self, rows: usize) -> Action<Vec<Self::Row>> {
            let first = self.limit(rows);
            run(move || first.collect())
        }

        fn first_async(&self) -> Action<Option<Self::Row>> {
            let rows = self.clone();
            run(move || rows.first())
        }

        fn count_async(&self) -> Action<usize> {
            let rows = self.clone();
            run(move || rows.count())
        }
    };
}

impl<T: Collectable + Send + 'static> AsyncActions for Dataset<T> {
    type Row = T;

    whole_results!();

    fn row_stream(&self) -> ResultStream<T> {
        let rows = self.clone();
        ResultStream::new(move || T::chunks_from(&rows), |_, _| {})
    }

    fn record_batch_stream(&self) -> ResultStream<RecordBatch> {
        ResultStream::new(self.record_batch_chunks(), |_, _| {})
    }
}

impl AsyncActions for DataFrame {
    type Row = Row;

    whole_results!();

    fn row_stream(&self) -> ResultStream<Row> {
        let rows = self.clone();
        ResultStream::new(move || rows.row_chunks(), Row::set_number)
    }

    fn record_batch_stream(&self) -> ResultStream<RecordBatch> {
        Dataset::<()>::from_plan(self.plan().clone()).record_batch_stream()
    }
}

/// A cluster takes the actions of one thread, so one that ran on another would quietly be local.
fn refuse_on_cluster() -> Result<()> {
    match remote::current() {
        Some(_) => Err(Error::invalid_argument("a cluster's actions cannot be awaited one by one")),
        None => Ok(()),
    }
}
