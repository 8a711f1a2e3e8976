//! Grouped aggregation: a partial aggregate in each partition, an exchange, and a final aggregate.

mod distinct;
#[cfg(feature = "spark")]
mod distributed;
mod grouping_sets;
mod merge;
mod partial;
mod unfinished;

use std::sync::Arc;

use self::merge::Merge;
use crate::Result;
use crate::aggregates::{Finisher, FoldSet};
use crate::data::{Schema, SchemaColumn};
use crate::kernel::Kernel;
use crate::plan::{Operator, Partition, Plan, Request, narrow, run_partitions};
use crate::spill::Spool;

/// The aggregates of an `agg`, and the generated loop that updates them.
pub(crate) struct LoopFolds {
    kernel: Kernel,
    folds: Box<dyn FoldSet>,
    finishers: Vec<Arc<dyn Finisher>>,
    /// The number of each `count_distinct`, and its column. With any, the loop drops no rows.
    distinct: Vec<(usize, usize)>,
}

impl LoopFolds {
    /// `columns` has the number and the input's column of at least each `count_distinct`.
    pub(crate) fn new(
        kernel: Kernel,
        folds: Box<dyn FoldSet>,
        finishers: Vec<Arc<dyn Finisher>>,
        columns: impl Iterator<Item = (usize, usize)>,
    ) -> LoopFolds {
        let distinct = columns.filter(|&(number, _)| finishers[number].counts_distinct()).collect();
        LoopFolds { kernel, folds, finishers, distinct }
    }
}

/// The subsets of the keys that a rollup or a cube groups by. Each is its `grouping_id`: a bit for
/// every key that it leaves out, with the first key's highest.
pub(crate) type GroupingSets = Vec<i64>;

/// Its columns are the keys, then the grouping id if there are sets, then the aggregates.
pub(crate) struct Aggregation {
    input: Plan,
    keys: Vec<usize>,
    /// The keys as the input has them, before a rollup makes them nullable.
    key_columns: Vec<SchemaColumn>,
    sets: Option<GroupingSets>,
    aggregates: Option<LoopFolds>,
    schema: Schema,
}

impl Aggregation {
    pub(crate) fn plan(
        input: Plan,
        keys: Vec<(usize, SchemaColumn)>,
        sets: Option<(GroupingSets, SchemaColumn)>,
        aggregates: LoopFolds,
        results: Vec<SchemaColumn>,
    ) -> Plan {
        let bounds = aggregates.kernel.bounds(input.schema());
        let input = narrow(input, &bounds);
        let (keys, key_columns): (Vec<_>, Vec<_>) = keys.into_iter().unzip();
        let (sets, grouping_id) = sets.unzip();
        let shown_keys =
            key_columns.iter().map(|key| key.with_nullable(key.is_nullable() || sets.is_some()));
        let schema = shown_keys.chain(grouping_id).chain(results).collect();
        Arc::new(Aggregation {
            input,
            keys,
            key_columns,
            sets,
            aggregates: Some(aggregates),
            schema,
        })
    }

    /// One of each row.
    pub(crate) fn distinct(input: Plan) -> Plan {
        let schema = input.schema().clone();
        let (keys, key_columns) = ((0..schema.len()).collect(), schema.to_vec());
        Arc::new(Aggregation { input, keys, key_columns, sets: None, aggregates: None, schema })
    }

    fn input_request(&self) -> Request {
        let read = self.aggregates.iter().flat_map(|aggregates| aggregates.kernel.always_read());
        Request::of(self.input.schema(), self.keys.iter().copied().chain(read))
    }

    pub(crate) fn finishers(&self) -> &[Arc<dyn Finisher>] {
        self.aggregates.as_ref().map_or(&[], |aggregates| &aggregates.finishers)
    }

    fn distinct_counts(&self) -> &[(usize, usize)] {
        self.aggregates.as_ref().map_or(&[], |aggregates| &aggregates.distinct)
    }

    /// Whether this is an `agg` with no keys, which gives one row even for no input.
    fn is_total(&self) -> bool {
        self.keys.is_empty() && self.aggregates.is_some()
    }
}

impl Operator for Aggregation {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request())]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        let exchange = match self.is_total() {
            true => "Exchange: gather".to_owned(),
            false => format!("Exchange: hash of {}", self.schema.list(0..self.keys.len())),
        };
        match &self.aggregates {
            Some(LoopFolds { kernel, .. }) => {
                let partial = format!("Fused loop: {}, partial", kernel.spec.stages.join(" -> "));
                vec!["Merge aggregates".to_owned(), exchange, partial]
            }
            None => vec!["Distinct".to_owned(), exchange, "Distinct, partial".to_owned()],
        }
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        self.run(self.input.start(&self.input_request())?, Merge::of(self, request))
    }
}

impl Aggregation {
    fn run(&self, input: Vec<Partition>, merge: Merge) -> Result<Vec<Partition>> {
        let input_request = self.input_request();
        let kernel = (self.aggregates.as_ref()).map(|aggregates| {
            aggregates.kernel.prepare(self.input.schema(), &input_request.columns)
        });
        let spool = Spool::new()?;
        let most_bytes = crate::job::Memory::current()?.task_bytes() / 2;
        let partials = run_partitions(self.tasks(input), |task| {
            let mut partials = Vec::new();
            self.partial(kernel.as_ref(), task, false, most_bytes, |partial| {
                spool.hold(partial).map(|held| partials.push(held))
            })?;
            Ok(partials)
        })?;
        drop(spool);
        merge.open(partials.into_iter().flatten().collect())
    }
}
