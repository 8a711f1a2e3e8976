//! Transformations that run a closure on each row or partition.

use std::ops::Range;
use std::sync::Arc;

use super::Dataset;
use crate::keys::Direction;
use crate::operators::Numbers;
use crate::plan::{Executor, Plan};
use crate::rows::{Loan, PartitionRows, RowStep, RowStream, must_drain, open_rows};
use crate::{Encoder, Error};

impl Dataset<i64> {
    /// The numbers of a range, in a column named `value`. They are made as they are read.
    ///
    /// ```
    /// assert_eq!(fuseline::Dataset::range(2..5).collect()?, [2, 3, 4]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn range(range: Range<i64>) -> Dataset<i64> {
        Dataset::from_plan(Numbers::plan(range))
    }
}

/// Where a partition stands among the others.
#[derive(Clone, Copy)]
pub(super) struct Place {
    index: usize,
    must_drain: bool,
}

impl<T: Encoder> Dataset<T> {
    /// Rewrites each partition's rows, in the same pass as the steps before and after.
    pub(super) fn narrow<U: Encoder>(
        &self,
        step: &'static str,
        adapt: impl Fn(RowStream<T>, Place) -> RowStream<U> + Send + Sync + 'static,
    ) -> Dataset<U> {
        self.keeping_count(RowStep::plan(
            step,
            true,
            vec![self.plan.clone()],
            move |executor, inputs| {
                let streams = open_rows(executor, &inputs[0])?;
                let must_drain = must_drain(&streams);
                let adapt = |(index, stream)| adapt(stream, Place { index, must_drain });
                Ok(streams.into_iter().enumerate().map(adapt).collect())
            },
        ))
    }

    pub(super) fn map_as<U: Encoder>(
        &self,
        step: &'static str,
        f: impl Fn(T) -> U + Send + Sync + 'static,
    ) -> Dataset<U> {
        let f = Arc::new(f);
        self.narrow(step, move |stream, _| {
            let f = f.clone();
            stream.map_chunks(move |rows, out| {
                out.extend(rows.map(&*f));
                Ok(())
            })
        })
    }

    pub(super) fn flat_map_as<I>(
        &self,
        step: &'static str,
        f: impl Fn(T) -> I + Send + Sync + 'static,
    ) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        let f = Arc::new(f);
        self.narrow(step, move |stream, _| {
            let f = f.clone();
            stream.flat_map(move |row| f(row).into_iter())
        })
    }

    /// What `f` makes of each row.
    ///
    /// ```
    /// let squares = fuseline::Dataset::range(1..4).map(|n| n * n);
    /// assert_eq!(squares.collect()?, [1, 4, 9]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn map<U: Encoder>(&self, f: impl Fn(T) -> U + Send + Sync + 'static) -> Dataset<U> {
        self.map_as("map", f)
    }

    /// A [`map`](Self::map) that can fail. The action returns the error of the earliest row, with
    /// yours as its [`source`](std::error::Error::source).
    ///
    /// ```
    /// let texts = fuseline::Dataset::from(vec!["1".to_owned(), "one".to_owned()]);
    /// let error = texts.try_map(|text| text.parse::<i32>()).collect().unwrap_err();
    /// assert_eq!(error.to_string(), "invalid digit found in string");
    /// ```
    pub fn try_map<U: Encoder, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        f: impl Fn(T) -> Result<U, E> + Send + Sync + 'static,
    ) -> Dataset<U> {
        let f = Arc::new(f);
        self.narrow("try_map", move |stream, _| {
            let f = f.clone();
            stream.map_chunks(move |rows, out| {
                for row in rows {
                    out.push(f(row).map_err(Error::external)?);
                }
                Ok(())
            })
        })
    }

    /// The rows for which `keep` is true.
    ///
    /// ```
    /// let odd = fuseline::Dataset::range(0..6).filter(|n| n % 2 == 1);
    /// assert_eq!(odd.collect()?, [1, 3, 5]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn filter(&self, keep: impl Fn(&T) -> bool + Send + Sync + 'static) -> Dataset<T> {
        let keep = Arc::new(keep);
        let kept = self.narrow("filter", move |stream, _| {
            let keep = keep.clone();
            stream.map_chunks(move |rows, out| {
                out.extend(rows.filter(&*keep));
                Ok(())
            })
        });
        self.keeping_keys(kept.plan)
    }

    /// Every item of what `f` makes of each row: a `Vec`, an `Option`, a range or any iterator.
    ///
    /// ```
    /// let lines = fuseline::Dataset::from(vec!["to be".to_owned(), "or".to_owned()]);
    /// let words = lines.flat_map(|line| line.split(' ').map(String::from).collect::<Vec<_>>());
    /// assert_eq!(words.collect()?, ["to", "be", "or"]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn flat_map<I>(&self, f: impl Fn(T) -> I + Send + Sync + 'static) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        self.flat_map_as("flat_map", f)
    }

    /// Calls `f` once for each partition, even an empty one, with an iterator over its rows.
    ///
    /// ```
    /// let halves = fuseline::Dataset::range(0..4).with_partitions(2);
    /// assert_eq!(halves.map_partitions(|rows| [rows.sum::<i64>()]).collect()?, [1, 5]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn map_partitions<I>(
        &self,
        f: impl Fn(PartitionRows<T>) -> I + Send + Sync + 'static,
    ) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        self.map_partitions_as("map_partitions", move |_, rows| f(rows))
    }

    /// A [`map_partitions`](Self::map_partitions) that is also given the partition's number.
    ///
    /// ```
    /// let lines = fuseline::Dataset::from(vec!["header".to_owned(), "row".to_owned()]);
    /// let body = lines.map_partitions_with_index(|index, rows| rows.skip(usize::from(index == 0)));
    /// assert_eq!(body.collect()?, ["row"]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn map_partitions_with_index<I>(
        &self,
        f: impl Fn(usize, PartitionRows<T>) -> I + Send + Sync + 'static,
    ) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        self.map_partitions_as("map_partitions_with_index", f)
    }

    fn map_partitions_as<I>(
        &self,
        step: &'static str,
        f: impl Fn(usize, PartitionRows<T>) -> I + Send + Sync + 'static,
    ) -> Dataset<I::Item>
    where
        I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
    {
        let f = Arc::new(f);
        self.narrow(step, move |stream, Place { index, must_drain }| {
            let f = f.clone();
            RowStream::deferred(stream.waits, move || {
                let (loan, rows) = Loan::of(stream, must_drain);
                let mut results = f(index, rows).into_iter();
                Ok(std::iter::from_fn(move || match results.next() {
                    Some(result) => Some(loan.check().map(|()| result)),
                    None => loan.finish().err().map(Err),
                }))
            })
        })
    }

    /// One row for each partition: all of its rows.
    pub fn glom(&self) -> Dataset<Vec<T>> {
        self.narrow("glom", |stream, _| {
            RowStream::deferred(stream.waits, || Ok(std::iter::once(stream.collect())))
        })
    }

    /// Pairs each row with its key: `(key(&row), row)`.
    pub fn key_by<K: Encoder>(
        &self,
        key: impl Fn(&T) -> K + Send + Sync + 'static,
    ) -> Dataset<(K, T)> {
        self.map_as("key_by", move |row| (key(&row), row))
    }

    /// Sorts by a key, ascending. The sort is stable, `None` comes first and NaN last.
    ///
    /// ```
    /// let numbers = fuseline::Dataset::from(vec![-2.5_f64, 1.0, -0.5]);
    /// assert_eq!(numbers.sort_by(|x| x.abs()).collect()?, [-0.5, 1.0, -2.5]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn sort_by<K: Encoder>(&self, key: impl Fn(&T) -> K + Send + Sync + 'static) -> Dataset<T> {
        self.key_by(key).sorted_values(Direction::ASCENDING)
    }

    /// Sorts by a key, descending. Rows with equal keys keep their order.
    pub fn sort_by_desc<K: Encoder>(
        &self,
        key: impl Fn(&T) -> K + Send + Sync + 'static,
    ) -> Dataset<T> {
        self.key_by(key).sorted_values(Direction::DESCENDING)
    }

    /// Pairs each row with its position, from zero. The rows are computed once, and held until all
    /// the partitions' lengths are known.
    ///
    /// ```
    /// let numbered = fuseline::Dataset::from(vec![0.5, 0.25]).zip_with_index();
    /// assert_eq!(numbered.collect()?, [(0.5, 0), (0.25, 1)]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn zip_with_index(&self) -> Dataset<(T, i64)> {
        let open = |executor: &dyn Executor, inputs: &[Plan]| {
            let (offsets, partitions) = executor.open_counted(&inputs[0])?;
            let number = |(offset, partition)| {
                let mut indexes = offset as i64..;
                RowStream::<T>::decode(partition).map_chunks(move |rows, out| {
                    out.extend(rows.zip(&mut indexes));
                    Ok(())
                })
            };
            Ok(offsets.into_iter().zip(partitions).map(number).collect())
        };
        self.keeping_count(RowStep::plan("zip_with_index", false, vec![self.plan.clone()], open))
    }
}
