//! Aggregates before a join, where that leaves far fewer rows to join, or far cheaper keys to group by.
//!
//! A table that gives an aggregate nothing but group keys is taken out of the joins below it. The
//! rest is grouped by the key that refers to the table, as far as the aggregates' states. The table
//! is then joined to those groups, and their states are merged.

use super::cardinality::{Estimate, Estimator};
use super::lookups::{Lookup, find_lookups};
use crate::data::SchemaColumn;
use crate::kernel::{Kernel, merging_states, unfinished};
use crate::plan::{Aggregate, Aggregates, JoinSide, Node, Plan, Request};

/// Fewer rows are not worth a second aggregate. What filters leave is often underestimated.
const MIN_UNFILTERED_ROWS: f64 = 20_000.0;
const MIN_ROWS: f64 = 4000.0;
const MAX_LOOKUPS: usize = 6;
/// The rewritten plan must be thought to cost at most this share of the written one.
const MAX_COST_SHARE: f64 = 0.7;

// About how many nanoseconds each takes for a row.
const NUMBER_KEY_COST: f64 = 2.5;
const TEXT_KEY_COST: f64 = 50.0;
const PROBE_COST: f64 = 1.0;
const CACHE_MISS_COST: f64 = 10.0;
const MERGE_COST: f64 = 30.0;
/// Text with more values than this has no dictionary, and a table with more groups leaves the cache.
const MANY_VALUES: f64 = 16_384.0;

/// With `has_runtime_filters`, a table still spares the rows that it drops from where it is moved to.
pub(super) fn apply(plan: &Plan, has_runtime_filters: bool, estimator: &mut Estimator) -> Plan {
    // A stream's checkpoint holds the states of its aggregates as they were written.
    if !plan.contents().has_join || plan.contents().has_stream {
        return plan.clone();
    }
    let plan = plan.map_inputs(|input| apply(input, has_runtime_filters, estimator));
    let Node::Aggregate(aggregate) = plan.node() else { return plan };
    // They will see rows that a join would have removed, and in another order.
    let is_pure =
        |all: &&Aggregates| all.kernel.is_pure() && all.finishers.iter().all(|one| one.is_pure());
    let Some(all) =
        aggregate.aggregates.as_ref().filter(is_pure).filter(|_| aggregate.sets.is_none())
    else {
        return plan;
    };
    let chosen = cheapest(plan.input(), aggregate, &all.kernel, has_runtime_filters, estimator);
    chosen.and_then(|early| early.finished(&plan, aggregate, all)).unwrap_or(plan)
}

/// An aggregate's input with some tables taken out. Columns are those of that input throughout.
#[derive(Clone)]
struct Early {
    input: Plan,
    keys: Vec<usize>,
    /// In the order in which they were taken out.
    lookups: Vec<Lookup>,
}

/// Takes out one table after another, the smallest first, and keeps the plan that costs least.
fn cheapest(
    input: &Plan,
    aggregate: &Aggregate,
    kernel: &Kernel,
    has_runtime_filters: bool,
    estimator: &mut Estimator,
) -> Option<Early> {
    let Estimate { mut rows, unfiltered, .. } = estimator.estimate(input);
    (rows >= MIN_ROWS && unfiltered >= MIN_UNFILTERED_ROWS).then_some(())?;
    let written_keys = keys_cost(input, &aggregate.keys, estimator);
    let (written_rows, read) = (rows, Request::of(input.schema(), kernel.reads()));
    let mut early =
        Early { input: input.clone(), keys: aggregate.keys.clone(), lookups: Vec::new() };
    let mut best: Option<(f64, Early)> = None;
    while early.lookups.len() < MAX_LOOKUPS {
        let found = find_lookups(&early.input, &read, &early.keys).into_iter();
        let sized = found.map(|(rest, lookup)| (estimator.estimate(&lookup.table), rest, lookup));
        let Some((table, rest, lookup)) =
            sized.min_by(|a, b| a.0.unfiltered.total_cmp(&b.0.unfiltered))
        else {
            break;
        };
        early.keys.retain(|key| lookup.columns.iter().all(|(column, _)| column != key));
        early.keys.extend(&lookup.probes);
        early.keys.sort_unstable();
        early.keys.dedup();
        early.input = rest;
        early.lookups.push(lookup);
        rows /= if has_runtime_filters { 1.0 } else { table.selectivity().max(1e-9) };

        let groups = early.groups(estimator).min(rows);
        let misses = if groups > MANY_VALUES { CACHE_MISS_COST } else { 0.0 };
        let regrouping = if early.has_final_groups(aggregate) { 0.0 } else { written_keys };
        let cost = rows * (keys_cost(&early.input, &early.keys, estimator) + misses)
            + groups * (MERGE_COST + regrouping);
        let share =
            cost / (written_rows * (written_keys + PROBE_COST * early.lookups.len() as f64));
        if share < best.as_ref().map_or(MAX_COST_SHARE, |(least, _)| *least) {
            best = Some((share, early.clone()));
        }
    }
    best.map(|(_, early)| early)
}

fn keys_cost(input: &Plan, keys: &[usize], estimator: &mut Estimator) -> f64 {
    let cost = |&key: &usize| {
        let is_number = input.schema()[key].data_type().is_primitive();
        if is_number || estimator.distinct_values(input, key) <= MANY_VALUES {
            NUMBER_KEY_COST
        } else {
            TEXT_KEY_COST
        }
    };
    keys.iter().map(cost).sum()
}

impl Early {
    fn groups(&self, estimator: &mut Estimator) -> f64 {
        let values = |&key: &usize| {
            let referred = self.lookups.iter().flat_map(|lookup| {
                let pairs = lookup.probes.iter().zip(&lookup.keys);
                pairs
                    .filter(move |&(&probe, _)| probe == key)
                    .map(move |(_, &own)| (&lookup.table, own))
            });
            let each = referred.chain([(&self.input, key)]);
            each.map(|(plan, column)| estimator.distinct_values(plan, column))
                .fold(f64::MAX, f64::min)
        };
        self.keys.iter().map(values).product()
    }

    /// Whether its groups are those of the result, unless a table repeats a key.
    fn has_final_groups(&self, aggregate: &Aggregate) -> bool {
        self.keys.iter().all(|key| aggregate.keys.contains(key))
    }

    /// The plan that takes the place of `written`.
    fn finished(self, written: &Plan, aggregate: &Aggregate, all: &Aggregates) -> Option<Plan> {
        let mut plan = self.states(written, all)?;
        let states = self.keys.len()..plan.schema().len();
        let mut places: Vec<(usize, usize)> = self.keys.iter().copied().zip(0..).collect();
        // A table that lost a lookup of its own has only a gap for the column, until that is joined.
        let place = |places: &[(usize, usize)], column: &usize| {
            places.iter().rfind(|(known, _)| known == column).expect("a key or a table has it").1
        };
        for Lookup { kind, table, keys, probes, columns } in self.lookups.iter().rev() {
            let probes = probes.iter().map(|probe| place(&places, probe)).collect();
            places.extend(columns.iter().map(|&(column, own)| (column, plan.schema().len() + own)));
            let sides = [
                JoinSide { plan, keys: probes },
                JoinSide { plan: table.clone(), keys: keys.clone() },
            ];
            plan = Plan::join(*kind, sides, Vec::new());
        }
        let (code, folds) = merging_states(&all.finishers);
        let late = Aggregate {
            keys: aggregate.keys.iter().map(|key| place(&places, key)).collect(),
            aggregates: Some(Aggregates {
                kernel: Kernel::new(code, states.collect()),
                folds,
                ..all.clone()
            }),
            grouped_by: self.has_final_groups(aggregate).then(|| (0..self.keys.len()).collect()),
            ..aggregate.clone()
        };
        Some(written.replaced(Node::Aggregate(late), vec![plan]))
    }

    /// A row for each group: its keys, and the states of the aggregates of `written`.
    fn states(&self, written: &Plan, all: &Aggregates) -> Option<Plan> {
        let results = &written.schema()[written.schema().len() - all.finishers.len()..];
        let mut states = Vec::new();
        for (finisher, result) in all.finishers.iter().zip(results) {
            let data_type = finisher.merger().states(&[]).ok()?.data_type().clone();
            states.push(SchemaColumn::new(result.shown_name(), data_type, true));
        }
        // A join that has been taken out no longer keeps a null key away.
        let keys = self.keys.iter().map(|&key| (key, self.input.schema()[key].with_nullable(true)));
        let finishers = all.finishers.iter().map(unfinished).collect();
        Some(self.input.aggregate(
            keys.collect(),
            None,
            Aggregates { finishers, ..all.clone() },
            states,
        ))
    }
}
