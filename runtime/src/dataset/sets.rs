//! Transformations that treat datasets as sets or bags of whole rows.

use super::Dataset;
use super::joins::join_by_key;
use super::placement::Untyped;
use super::reshape::{assemble, key_as_row, row_as_key, row_at};
use crate::Encoder;
use crate::data::Layout;
use crate::plan::{JoinKind, JoinSide, Plan};

impl<T> Dataset<T> {
    /// These rows and then `other`'s, duplicates and all. No row is exchanged.
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// assert_eq!(Dataset::range(0..2).union(&Dataset::range(1..3)).collect()?, [0, 1, 1, 2]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    #[rustfmt::skip] // rustc quotes the next line when the row types differ.
    pub fn union(&self, other: &Dataset<T>) -> Dataset<T> { // For other rows, write `pipeline!(a.union(b))`.
        Dataset::from_plan(self.plan.union(&other.plan))
    }

    /// One of each row. As everywhere, all NaNs are equal, and so are `-0.0` and `0.0`.
    ///
    /// ```
    /// assert_eq!(fuseline::Dataset::from(vec![1.5, 2.0, 1.5]).distinct().count()?, 2);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn distinct(&self) -> Dataset<T> {
        let rows = self.plan.clone();
        Dataset::shuffled(move |count| match count {
            None => Dataset::from_plan(rows.distinct()),
            Some(_) => {
                let keys = distinct_within(&as_keys(&rows), "Distinct, partial");
                as_rows(&distinct_within(&keys.exchanged_by_key(count), "Distinct"), &rows)
            }
        })
    }

    /// One of each row that both datasets have. Here `None` equals `None`.
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// assert_eq!(Dataset::from(vec![1, 1, 7]).intersection(&Dataset::range(0..3)).collect()?, [1]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn intersection(&self, other: &Dataset<T>) -> Dataset<T> {
        let (rows, others) = (self.plan.clone(), as_keys(&other.plan));
        Dataset::shuffled(move |count| {
            let shared = join_by_key(JoinKind::Semi, [&as_keys(&rows), &others], count);
            match count {
                None => Dataset::from_plan(as_rows(&shared, &rows).plan.distinct()),
                Some(_) => as_rows(&distinct_within(&shared, "Distinct"), &rows),
            }
        })
    }

    /// The rows that `other` does not have, duplicates and all. Here `None` equals `None`.
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// assert_eq!(Dataset::from(vec![1, 7, 7]).subtract(&Dataset::range(0..3)).collect()?, [7, 7]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn subtract(&self, other: &Dataset<T>) -> Dataset<T> {
        let (rows, others) = (self.plan.clone(), as_keys(&other.plan));
        Dataset::shuffled(move |count| {
            as_rows(&join_by_key(JoinKind::Anti, [&as_keys(&rows), &others], count), &rows)
        })
    }
}

impl<T: Encoder> Dataset<T> {
    /// Every pair of a row of this dataset and a row of `other`.
    ///
    /// ```
    /// use fuseline::Dataset;
    ///
    /// let pairs = Dataset::range(0..2).cartesian(&Dataset::from(vec![true]));
    /// assert_eq!(pairs.collect()?, [(0, true), (1, true)]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn cartesian<U: Encoder>(&self, other: &Dataset<U>) -> Dataset<(T, U)> {
        let side = |plan: &Plan| JoinSide { plan: plan.clone(), keys: Vec::new() };
        let pairs = Plan::join(JoinKind::Inner, [side(&self.plan), side(&other.plan)], Vec::new());
        let sources =
            [row_at(0, &Layout::of::<T>()), row_at(self.plan.schema().len(), &Layout::of::<U>())];
        Dataset::from_plan(assemble(pairs, &Layout::of::<(T, U)>(), sources))
    }
}

fn as_keys(rows: &Plan) -> Untyped {
    Dataset::from_plan(row_as_key(rows))
}

fn as_rows(keys: &Untyped, like: &Plan) -> Untyped {
    keys.keeping_count(key_as_row(keys.plan.clone(), like))
}

fn distinct_within(keys: &Untyped, label: &str) -> Untyped {
    keys.keeping_keys(keys.plan.distinct().within_partitions(label))
}
