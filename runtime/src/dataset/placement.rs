//! What a dataset knows about its partitions, and the methods that change them.

use std::sync::Arc;

use super::Dataset;
use crate::operators::MemoryScan;
use crate::partitioning::Partitioning;
use crate::plan::{Exchange, Node, Plan, Request};
use crate::stack::Link;
use crate::{Error, Result, remote};

/// Each partition costs memory even when it is empty, so a larger count is surely a mistake.
const MAX_PARTITIONS: usize = 1 << 20;

/// A dataset whose row type does not matter.
pub(super) type Untyped = Dataset<()>;

#[derive(Clone)]
pub(super) struct Placement {
    /// How the rows were routed by their first column, if they are still where that put them.
    pub(super) keyed: Option<Partitioning>,
    /// The number of partitions, if it was asked for rather than left to the data.
    pub(super) count: Option<usize>,
    /// Plans the last step again with another count, if that step exchanges rows.
    replan: Link<Arc<dyn Fn(usize) -> Untyped + Send + Sync>>,
}

impl Placement {
    pub(super) fn new(keyed: Option<Partitioning>, count: Option<usize>) -> Placement {
        Placement { keyed, count, replan: Link(None) }
    }
}

/// Routes the sides by key so that equal keys meet, leaving in place those that already are.
pub(super) fn exchange_by_key(sides: &[&Untyped], count: Option<usize>) -> (Vec<Plan>, Placement) {
    let is_paired = sides.len() > 1;
    let placed = |side: &Untyped, count: Option<usize>| {
        let fits = count.is_none() || side.placement.count == count;
        // Ranges come from one side's data, so the other cannot follow them.
        let can_share =
            |partitioning: &Partitioning| !is_paired || partitioning.agrees_with(partitioning);
        side.placement.keyed.clone().filter(|partitioning| fits && can_share(partitioning))
    };
    let leader = (sides.iter())
        .filter_map(|side| Some((placed(side, count)?, side.placement.count)))
        .max_by_key(|&(_, count)| count);
    let (partitioning, count) = leader.unwrap_or((Partitioning::Hash, count));
    let exchange = |side: &&Untyped| {
        let in_place =
            placed(side, count).is_some_and(|own| !is_paired || own.agrees_with(&partitioning));
        let partitioning = partitioning.clone();
        side.plan.then(Node::Exchange(Exchange { partitioning, count, in_place, is_paired }))
    };
    (sides.iter().map(exchange).collect(), Placement::new(Some(partitioning), count))
}

/// Whether the exchange expects to move no row.
pub(super) fn stays_in_place(exchange: &Plan) -> bool {
    matches!(exchange.node(), Node::Exchange(Exchange { in_place: true, .. }))
}

impl Untyped {
    /// Whether equal keys are together already, in `count` partitions if that is given.
    pub(super) fn is_in_place(&self, count: Option<usize>) -> bool {
        stays_in_place(&exchange_by_key(&[self], count).0[0])
    }

    /// Brings equal keys together, unless they are.
    pub(super) fn exchanged_by_key(&self, count: Option<usize>) -> Untyped {
        let (mut exchanges, placement) = exchange_by_key(&[self], count);
        Dataset::placed(exchanges.remove(0), placement)
    }
}

impl<T> Dataset<T> {
    pub(super) fn placed(plan: Plan, placement: Placement) -> Dataset<T> {
        Dataset { placement, ..Dataset::from_plan(plan) }
    }

    pub(super) fn cast<U>(&self) -> Dataset<U> {
        Dataset::placed(self.plan.clone(), self.placement.clone())
    }

    /// The result of a step that leaves each row in its partition, and its key as it was.
    pub(super) fn keeping_keys<U>(&self, plan: Plan) -> Dataset<U> {
        Dataset::placed(plan, Placement::new(self.placement.keyed.clone(), self.placement.count))
    }

    /// The result of a step that leaves each row in its partition.
    pub(super) fn keeping_count<U>(&self, plan: Plan) -> Dataset<U> {
        Dataset::placed(plan, Placement::new(None, self.placement.count))
    }

    /// The same rows, whose first column is not the key that placed them.
    pub(super) fn without_keys(&self) -> Dataset<T> {
        self.keeping_count(self.plan.clone())
    }

    /// A step that exchanges rows, into the given number of partitions or else its own choice.
    pub(super) fn shuffled(
        plan: impl Fn(Option<usize>) -> Untyped + Send + Sync + 'static,
    ) -> Dataset<T> {
        let mut dataset = plan(None).cast();
        dataset.placement.replan.0 = Some(Arc::new(move |count| plan(Some(count))));
        dataset
    }

    /// Applies `next` so that a later `with_partitions` still reaches the exchange before it.
    pub(super) fn then<U>(
        &self,
        next: impl Fn(&Dataset<T>) -> Dataset<U> + Send + Sync + 'static,
    ) -> Dataset<U>
    where
        T: 'static,
    {
        let before = self.clone();
        Dataset::shuffled(move |count| match count {
            Some(count) => next(&before.with_partitions(count)).cast(),
            None => next(&before).cast(),
        })
    }

    /// Transformations cannot fail, so a bad argument waits for the action.
    pub(super) fn failing(&self, message: String) -> Dataset<T> {
        let error = Err(Error::invalid_argument(message));
        Dataset::from_plan(MemoryScan::plan(self.plan.schema().clone(), error))
    }

    fn refuse_count(&self, count: usize) -> Option<Dataset<T>> {
        let message = format!("a dataset can have 1 to {MAX_PARTITIONS} partitions, not {count}");
        (!(1..=MAX_PARTITIONS).contains(&count)).then(|| self.failing(message))
    }

    pub(super) fn exchanged(&self, partitioning: Partitioning, count: usize) -> Dataset<T> {
        self.refuse_count(count).unwrap_or_else(|| {
            let placement =
                Placement::new(partitioning.is_keyed().then(|| partitioning.clone()), Some(count));
            let exchange =
                Exchange { partitioning, count: Some(count), in_place: false, is_paired: false };
            Dataset::placed(self.plan.then(Node::Exchange(exchange)), placement)
        })
    }

    /// The same rows in exactly `count` partitions.
    ///
    /// Straight after a method that exchanges rows, such as `reduce_by_key`, `join` or `distinct`,
    /// this is Spark's `numPartitions` argument: it sets the count of that exchange, and adds none.
    /// Anywhere else it cuts the rows into equal slices and keeps their order, as `parallelize` does,
    /// unless that count has been asked for already.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let numbers = Dataset::range(0..5).with_partitions(2);
    /// assert_eq!(numbers.glom().collect()?, [vec![0, 1], vec![2, 3, 4]]);
    ///
    /// let sums = numbers.key_by(|n| n % 2).reduce_by_key(|a, b| a + b).with_partitions(8);
    /// assert_eq!(sums.num_partitions()?, 8);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn with_partitions(&self, count: usize) -> Dataset<T> {
        match &self.placement.replan.0 {
            Some(replan) => self.refuse_count(count).unwrap_or_else(|| {
                let mut dataset = replan(count).cast();
                dataset.placement.replan.0 = Some(replan.clone());
                dataset
            }),
            None if self.placement.count == Some(count) => self.clone(),
            None => self.exchanged(Partitioning::Slices, count),
        }
    }

    /// The number of partitions, which depends on the data and never on the number of threads.
    ///
    /// Unless a count was asked for, finding it runs the plan as far as its last exchange.
    pub fn num_partitions(&self) -> Result<usize> {
        if let Some(remote) = remote::current().filter(|_| self.placement.count.is_none()) {
            return remote.count_partitions(&self.plan);
        }
        match self.placement.count {
            Some(count) => Ok(count),
            None => Ok(self.open(&Request::all(self.plan.schema()))?.len()),
        }
    }

    /// Sends the rows in turn to exactly `count` partitions.
    ///
    /// ```
    /// let spread = fuseline::Dataset::range(0..5).repartition(2);
    /// assert_eq!(spread.glom().collect()?, [vec![0, 2, 4], vec![1, 3]]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn repartition(&self, count: usize) -> Dataset<T> {
        let rows: Untyped = self.cast();
        Dataset::shuffled(move |asked| {
            rows.exchanged(Partitioning::RoundRobin, asked.unwrap_or(count))
        })
    }

    /// Joins neighbouring partitions until there are at most `count`. No row is exchanged and their
    /// order is kept, but the steps before it run in no more than `count` tasks.
    ///
    /// ```
    /// let halves = fuseline::Dataset::range(0..4).with_partitions(4).coalesce(2);
    /// assert_eq!(halves.glom().collect()?, [[0, 1], [2, 3]]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn coalesce(&self, count: usize) -> Dataset<T> {
        self.refuse_count(count.min(MAX_PARTITIONS)).unwrap_or_else(|| {
            let left = self.placement.count.map(|before| before.min(count));
            Dataset::placed(self.plan.coalesce(count), Placement::new(None, left))
        })
    }
}
