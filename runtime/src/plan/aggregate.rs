//! Aggregates and `distinct`, as a plan has them.

use std::sync::Arc;

use arrow_schema::DataType;

use super::{Node, Plan};
use crate::aggregates::{Finisher, FoldSet, Holistic, value_hashes};
use crate::data::SchemaColumn;
use crate::kernel::{Code, Kernel, Outcome};

/// The subsets of the keys that a rollup or a cube groups by. Each is its `grouping_id`: a bit for
/// every key that it leaves out, with the first key's highest.
pub(crate) type GroupingSets = Vec<i64>;

#[derive(Clone)]
pub(crate) struct Aggregate {
    pub(crate) keys: Vec<usize>,
    /// The keys as the input has them, before a rollup makes them nullable.
    pub(crate) key_columns: Vec<SchemaColumn>,
    pub(crate) sets: Option<GroupingSets>,
    /// A `distinct` has none.
    pub(crate) aggregates: Option<Aggregates>,
    /// If its input is states that were grouped by some of its keys before a join, those columns.
    pub(crate) grouped_by: Option<Vec<usize>>,
}

/// The aggregates of an `agg`, and the loop that updates them.
#[derive(Clone)]
pub(crate) struct Aggregates {
    pub(crate) kernel: Kernel,
    pub(crate) folds: Arc<dyn FoldSet>,
    pub(crate) finishers: Vec<Arc<dyn Finisher>>,
    /// The number of each `count_distinct`, and its column. With any, the loop drops no rows.
    pub(crate) distinct: Vec<(usize, usize)>,
    /// The same for the quantiles whose values the operator keeps.
    pub(crate) quantiles: Vec<(usize, usize)>,
}

impl Aggregates {
    /// `columns` has the number and the input's column of at least each aggregate that is left to the
    /// operator.
    pub(crate) fn new(
        kernel: Kernel,
        folds: Arc<dyn FoldSet>,
        finishers: Vec<Arc<dyn Finisher>>,
        columns: impl Iterator<Item = (usize, usize)>,
    ) -> Aggregates {
        let (distinct, quantiles) =
            columns.filter(|&(number, _)| finishers[number].is_left_to_operator()).partition(
                |&(number, _)| finishers[number].holistic() == Some(Holistic::CountDistinct),
            );
        Aggregates { kernel, folds, finishers, distinct, quantiles }
    }
}

impl Aggregate {
    pub(crate) fn finishers(&self) -> &[Arc<dyn Finisher>] {
        self.aggregates.as_ref().map_or(&[], |aggregates| &aggregates.finishers)
    }

    pub(crate) fn distinct_counts(&self) -> &[(usize, usize)] {
        self.aggregates.as_ref().map_or(&[], |aggregates| &aggregates.distinct)
    }

    pub(crate) fn quantiles(&self) -> &[(usize, usize)] {
        self.aggregates.as_ref().map_or(&[], |aggregates| &aggregates.quantiles)
    }

    /// Whether this is an `agg` with no keys, which gives one row even for no input.
    pub(crate) fn is_total(&self) -> bool {
        self.keys.is_empty() && self.aggregates.is_some()
    }

    /// Whether it is nothing but the `min` and the `max` of whole columns.
    pub(crate) fn only_finds_extremes(&self) -> bool {
        self.keys.is_empty()
            && self.aggregates.as_ref().is_some_and(|all| {
                all.kernel.only_reads() && all.finishers.iter().all(|one| one.is_extreme())
            })
    }

    /// The columns of a partial result that tell its groups apart.
    pub(crate) fn partial_keys(&self) -> Vec<usize> {
        (0..self.keys.len() + usize::from(self.sets.is_some())).collect()
    }
}

impl Plan {
    /// Each key is the input's column, and what it is in the result.
    pub(crate) fn aggregate(
        &self,
        keys: Vec<(usize, SchemaColumn)>,
        sets: Option<(GroupingSets, SchemaColumn)>,
        aggregates: Aggregates,
        results: Vec<SchemaColumn>,
    ) -> Plan {
        let (keys, key_columns): (Vec<_>, Vec<_>) = keys.into_iter().unzip();
        let (sets, grouping_id) = sets.unzip();
        let shown_keys =
            key_columns.iter().map(|key| key.with_nullable(key.is_nullable() || sets.is_some()));
        let schema = shown_keys.chain(grouping_id).chain(results).collect();
        let aggregate =
            Aggregate { keys, key_columns, sets, aggregates: Some(aggregates), grouped_by: None };
        Plan::new(Node::Aggregate(aggregate), vec![self.clone()], schema)
    }

    /// Adds the column `hashes`, which `approx_count_distinct` takes in place of the one at `values`.
    pub(crate) fn with_value_hashes(&self, values: usize, hashes: &str) -> Plan {
        let code = Code::interpreted(Vec::new(), Vec::new(), true, |run| {
            let hashes = || value_hashes(run.inputs.column(0), run.inputs.len).into();
            Ok(Outcome::new(None, vec![run.wanted[0].then(hashes)]))
        });
        let column =
            SchemaColumn::new(hashes, DataType::Int64, self.schema()[values].is_nullable());
        self.run_loop(Kernel::new(code, vec![values]), vec![(column, vec![0])])
    }

    /// One of each row.
    pub(crate) fn distinct(&self) -> Plan {
        let (keys, key_columns) = ((0..self.schema().len()).collect(), self.schema().to_vec());
        self.then(Node::Aggregate(Aggregate {
            keys,
            key_columns,
            sets: None,
            aggregates: None,
            grouped_by: None,
        }))
    }
}
