//! Actions that run a closure over the rows, or hand them out one at a time.

use std::any::TypeId;
use std::fmt;

use super::Dataset;
use crate::exec;
use crate::keys::Direction;
use crate::plan::Request;
use crate::rows::{Loan, PartitionRows, RowStream, must_drain, run_streams};
use crate::{Encoder, Error, Result, remote};

impl<T> Dataset<T> {
    /// Whether there are no rows. Reading stops at the first.
    pub fn is_empty(&self) -> Result<bool> {
        Ok(self.limit(1).count()? == 0)
    }
}

impl<T: Encoder> Dataset<T> {
    /// Starts a job that wants Rust values.
    pub(super) fn open_rows(&self) -> Result<Vec<RowStream<T>>> {
        if let Some(remote) = remote::current() {
            let partitions = remote.gather(&self.plan, &Request::all(self.plan.schema()))?;
            return Ok(partitions.into_iter().map(RowStream::decode).collect());
        }
        Ok(exec::open_rows(&self.plan, TypeId::of::<T>())?.into_iter().map(RowStream::of).collect())
    }

    /// Runs `task` on each partition, on a cluster's executors if there is one.
    fn summarize<R: Encoder>(
        &self,
        task: impl Fn(RowStream<T>) -> Result<Option<R>> + Sync,
    ) -> Result<Vec<R>> {
        if let Some(remote) = remote::current() {
            return remote
                .summarize_rows(&self.plan, |partition| task(RowStream::decode(partition)));
        }
        Ok(run_streams(self.open_rows()?, task)?.into_iter().flatten().collect())
    }

    /// The same for a task that is run only for its effects.
    fn visit(&self, task: impl Fn(RowStream<T>) -> Result<()> + Sync) -> Result<()> {
        self.summarize(|stream| task(stream).map(|()| None::<bool>)).map(drop)
    }

    /// Merges the rows, in their order, with an associative function. No rows give `None`.
    ///
    /// ```
    /// assert_eq!(fuseline::Dataset::range(1..5).reduce(|a, b| a * b)?, Some(24));
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn reduce(&self, merge: impl Fn(T, T) -> T + Sync) -> Result<Option<T>> {
        let partials = self.summarize(|stream| {
            stream.try_fold(None, |merged, row| match merged {
                Some(merged) => Ok(Some(merge(merged, row))),
                None => Ok(Some(row)),
            })
        })?;
        Ok(partials.into_iter().reduce(merge))
    }

    /// A [`reduce`](Self::reduce) that starts from `zero`. As in Spark, `zero` is used once for each
    /// partition and once more to merge them, so it should change nothing.
    pub fn fold(&self, zero: T, merge: impl Fn(T, T) -> T + Sync) -> Result<T>
    where
        T: Clone + Sync,
    {
        self.tree_aggregate(zero, &merge, &merge)
    }

    /// Folds each partition into a copy of `zero` with `add`, and then those results, in order,
    /// into `zero` with `combine`. On a cluster the rows come to the driver for this, because `A`
    /// need not be a type that can travel; [`tree_aggregate`](Self::tree_aggregate) leaves them be.
    ///
    /// ```
    /// let (sum, count) = fuseline::Dataset::range(1..5).aggregate(
    ///     (0, 0),
    ///     |(sum, count), n| (sum + n, count + 1),
    ///     |a, b| (a.0 + b.0, a.1 + b.1),
    /// )?;
    /// assert_eq!((sum, count), (10, 4));
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn aggregate<A: Clone + Send + Sync>(
        &self,
        zero: A,
        add: impl Fn(A, T) -> A + Sync,
        combine: impl Fn(A, A) -> A,
    ) -> Result<A> {
        let streams = self.open_rows()?;
        let _local = remote::suspend();
        let partials = run_streams(streams, |stream| {
            stream.try_fold(zero.clone(), |state, row| Ok(add(state, row)))
        })?;
        Ok(partials.into_iter().fold(zero, combine))
    }

    /// An [`aggregate`](Self::aggregate) whose state is an [`Encoder`]. On a cluster `add` runs on
    /// the executors, and only each partition's state comes to the driver.
    pub fn tree_aggregate<A: Encoder + Clone + Sync>(
        &self,
        zero: A,
        add: impl Fn(A, T) -> A + Sync,
        combine: impl Fn(A, A) -> A,
    ) -> Result<A> {
        let partials = self.summarize(|stream| {
            stream.try_fold(zero.clone(), |state, row| Ok(add(state, row))).map(Some)
        })?;
        Ok(partials.into_iter().fold(zero, combine))
    }

    /// Calls `f` with every row. Partitions run in parallel, so for effects that come in order use
    /// [`to_local_iterator`](Self::to_local_iterator).
    pub fn for_each(&self, f: impl Fn(T) + Sync) -> Result<()> {
        self.visit(|stream| {
            stream.try_fold((), |(), row| {
                f(row);
                Ok(())
            })
        })
    }

    /// A [`for_each`](Self::for_each) that can fail. It returns the error of the earliest row.
    pub fn try_for_each<E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        f: impl Fn(T) -> Result<(), E> + Sync,
    ) -> Result<()> {
        self.visit(|stream| stream.try_fold((), |(), row| f(row).map_err(Error::external)))
    }

    /// Calls `f` once for each partition, even an empty one, with an iterator over its rows.
    pub fn for_each_partition(&self, f: impl Fn(PartitionRows<T>) + Sync) -> Result<()> {
        let run = |stream, must_drain| {
            let (loan, rows) = Loan::of(stream, must_drain);
            f(rows);
            loan.finish()
        };
        if remote::current().is_some() {
            return self.visit(|stream| run(stream, false));
        }
        let streams = self.open_rows()?;
        let must_drain = must_drain(&streams);
        run_streams(streams, |stream| run(stream, must_drain)).map(drop)
    }

    /// The smallest `rows` rows, ascending, compared field by field. Only that many are kept of
    /// each partition. For another order, use [`sort_by`](Self::sort_by) and `take`.
    ///
    /// ```
    /// let numbers = fuseline::Dataset::from(vec![2.5, -1.0, 9.0]);
    /// assert_eq!(numbers.take_ordered(2)?, [-1.0, 2.5]);
    /// assert_eq!(numbers.top(2)?, [9.0, 2.5]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn take_ordered(&self, rows: usize) -> Result<Vec<T>> {
        self.sorted(Direction::ASCENDING).take(rows)
    }

    /// The largest `rows` rows, descending.
    pub fn top(&self, rows: usize) -> Result<Vec<T>> {
        self.sorted(Direction::DESCENDING).take(rows)
    }

    fn sorted(&self, direction: Direction) -> Dataset<T> {
        let keys: Vec<_> = (0..self.plan.schema().len()).map(|key| (key, direction)).collect();
        match keys.is_empty() {
            true => self.clone(),
            false => Dataset::from_plan(self.plan.sort(keys)),
        }
    }

    /// Every row, in order, computed a batch at a time as the iterator is pulled. Exchanges and
    /// sorts run before this returns. The iterator ends after its first error.
    ///
    /// ```
    /// let mut rows = fuseline::Dataset::range(0..i64::MAX).map(|n| n * 2).to_local_iterator()?;
    /// assert_eq!(rows.nth(3).transpose()?, Some(6));
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn to_local_iterator(&self) -> Result<LocalRows<T>> {
        Ok(LocalRows { stream: RowStream::chain(self.open_rows()?), chunk: Vec::new().into_iter() })
    }
}

/// The rows of a dataset, as [`Dataset::to_local_iterator`] streams them.
#[must_use = "no row is computed until the iterator is pulled"]
pub struct LocalRows<T> {
    stream: RowStream<T>,
    chunk: std::vec::IntoIter<T>,
}

impl<T: Encoder> Iterator for LocalRows<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.chunk.len() == 0 {
            let mut chunk = Vec::new();
            if let Err(error) = self.stream.fill(&mut chunk) {
                return Some(Err(error));
            }
            self.chunk = chunk.into_iter();
        }
        self.chunk.next().map(Ok)
    }
}

impl<T> fmt::Debug for LocalRows<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocalRows").finish_non_exhaustive()
    }
}
