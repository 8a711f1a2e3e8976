//! Runs the more selective side of each join first, and filters the other side's scans by its keys.
//!
//! A filter goes down through other joins, to both sides if it is on their key, and through
//! aggregates. A side that it reaches is selective in turn, so filters spread along the join graph.

use std::sync::{Arc, OnceLock};

use super::cardinality::{Estimate, Estimator};
use super::join_inference::pass_to_sides;
use super::passage::{Carried, Duty, MAX_CARRIED, divide, filtered, pruned};
use crate::plan::{Join, LEFT, Node, Plan, RIGHT, RuntimeFilter, RuntimeFilters, StreamStep, Test};
use crate::stack::with_room;

/// A filter of more keys costs more to make, and to hold, than it is likely to save.
const MAX_KEYS: f64 = 4e6;
/// So few keys cost nothing to try. So few rows in memory cost nothing to read.
const FEW_ROWS: f64 = 8192.0;
/// A table up to this size that has fewer keys than the other side is a list of wanted keys.
const MAX_LIST_ROWS: f64 = 100_000.0;
/// A side that is thought to keep more of the other's rows than this makes no filter.
const MAX_SELECTIVITY: f64 = 0.8;

/// A side with this many times the rows of the other stays the larger, whatever filters it.
const MAX_SIZE_RATIO: f64 = 8.0;

pub(super) fn apply(plan: &Plan, estimator: &mut Estimator) -> Plan {
    Pass { estimator, selectivities: Vec::new() }.push(plan, Vec::new())
}

/// Says how many more filters can be carried. Those of the joins that are furthest away give way.
fn make_room(tests: &mut Vec<Carried>) -> usize {
    let mut excess = tests.len().saturating_sub(MAX_CARRIED / 2);
    tests.retain(|old| {
        let gives_way = excess > 0 && old.duty < Duty::Required;
        excess -= usize::from(gives_way);
        !gives_way
    });
    MAX_CARRIED.saturating_sub(tests.len())
}

struct Pass<'a> {
    estimator: &'a mut Estimator,
    /// The filters of the joins above, and the share of rows that each is thought to keep.
    selectivities: Vec<(Arc<RuntimeFilter>, f64)>,
}

impl Pass<'_> {
    fn push(&mut self, plan: &Plan, tests: Vec<Carried>) -> Plan {
        with_room(|| match plan.node() {
            _ if tests.is_empty() && !plan.contents().has_join => plan.clone(),
            Node::Scan(..) | Node::Cache(..) => {
                // The nearest join's filter may be the one to test first.
                let duty = if tests.iter().all(|one| one.duty == Duty::Pruning) {
                    Duty::Pruning
                } else {
                    Duty::Optional
                };
                filtered(
                    pruned(plan, &tests),
                    tests.into_iter().map(|one| one.at_least(duty)).collect(),
                )
            }
            Node::Join(join) => self.push_through_join(plan, join, tests),
            Node::Stream(StreamStep::Stateful) => {
                let step = plan.input().map_inputs(|input| self.push(input, Vec::new()));
                filtered(plan.with_inputs(vec![step]), tests)
            }
            node => {
                let (above, below) = divide(plan, tests);
                let below = plan.map_inputs(|input| self.push(input, below.clone()));
                match node {
                    Node::Filter(own) => filtered(below.input().filter(own.clone()), above),
                    _ => filtered(below, above),
                }
            }
        })
    }

    fn push_through_join(&mut self, plan: &Plan, join: &Join, tests: Vec<Carried>) -> Plan {
        let (width, mut sides) = (plan.input().schema().len(), <[Vec<Carried>; 2]>::default());
        let stays = |carried: &Carried| !pass_to_sides(join, width, carried, &mut sides);
        let above: Vec<Carried> = tests.into_iter().filter(stays).collect();
        let estimates = [LEFT, RIGHT].map(|side| self.estimate(&plan.inputs()[side], &sides[side]));
        let (mut join, outer_filters) = (join.clone(), self.selectivities.len());
        if let Some((from, selectivities)) = self.first_side(plan, &join, estimates) {
            let (to, mut filters) = (1 - from, Vec::new());
            // The join itself drops rows as fast. But a side that is filtered first may then be the
            // smaller, and its keys are often unique, which makes the better table.
            let may_turn = estimates[from].rows * MAX_SIZE_RATIO > estimates[to].rows;
            let duty = if may_turn { Duty::Optional } else { Duty::Pruning };
            for (at, selectivity) in
                selectivities.into_iter().enumerate().take(make_room(&mut sides[to]))
            {
                let (key, target) = (join.keys[from][at], join.keys[to][at]);
                let source = plan.inputs()[from].schema()[key].shown_name().to_owned();
                let filter = Arc::new(RuntimeFilter { source, keys: OnceLock::new() });
                sides[to].push(Carried { test: Test::Runtime(filter.clone(), target), duty });
                self.selectivities.push((filter.clone(), selectivity));
                filters.push((filter, key));
            }
            // A filter saves the work of all the rows that the other side reads, however few it gives.
            let most_rows = (estimates[to].rows / 2.0).max(estimates[to].unfiltered / 8.0);
            let most_rows = most_rows.clamp(FEW_ROWS, MAX_KEYS) as usize;
            join.runtime_filters = Some(RuntimeFilters { from, most_rows, filters });
        }
        let inputs =
            plan.inputs().iter().zip(sides).map(|(side, tests)| self.push(side, tests)).collect();
        self.selectivities.truncate(outer_filters);
        filtered(plan.replaced(Node::Join(join), inputs), above)
    }

    /// Of a side that the filters of the joins above will reach. They are often on related keys, so
    /// only the best of them counts.
    fn estimate(&mut self, side: &Plan, tests: &[Carried]) -> Estimate {
        let selectivity = |carried: &Carried| {
            let Test::Runtime(filter, _) = &carried.test else { return None };
            let mut known = self.selectivities.iter().rev().take(MAX_CARRIED);
            known.find(|(known, _)| Arc::ptr_eq(known, filter)).map(|&(_, share)| share)
        };
        let best = tests.iter().filter_map(selectivity).fold(1.0, f64::min);
        self.estimator.estimate(side).filtered(best)
    }

    /// The side to run first, and the share of the other's rows that each of its keys would keep.
    fn first_side(
        &mut self,
        plan: &Plan,
        join: &Join,
        estimates: [Estimate; 2],
    ) -> Option<(usize, Vec<f64>)> {
        let smaller = if estimates[LEFT].rows < estimates[RIGHT].rows { LEFT } else { RIGHT };
        [smaller, 1 - smaller].into_iter().find_map(|from| {
            let (own, other) = (estimates[from], estimates[1 - from]);
            if join.kind.preserves(1 - from) || other.is_in_memory && other.unfiltered < FEW_ROWS {
                return None;
            }
            let mut selectivity = |&target: &usize| {
                let values = self.estimator.distinct_values(&plan.inputs()[1 - from], target);
                let as_list = if own.rows <= MAX_LIST_ROWS { own.rows / values } else { 1.0 };
                own.selectivity().min(as_list)
            };
            let selectivities: Vec<f64> =
                join.keys[1 - from].iter().map(&mut selectivity).collect();
            // Whatever the estimates say, a few keys may spare whole files.
            let may_prune = from == smaller && own.rows <= FEW_ROWS && !other.is_in_memory;
            (selectivities.iter().any(|&share| share <= MAX_SELECTIVITY || may_prune))
                .then_some((from, selectivities))
        })
    }
}
