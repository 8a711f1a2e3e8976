//! Estimates how many rows each step gives.
//!
//! Estimates are rough, and little rests on them: a join still finds its build side by running both,
//! and runtime filters make up for most bad orders.

use std::collections::HashMap;
use std::ops::Bound;
use std::sync::Arc;

use crate::kernel::Kernel;
use crate::plan::source::TableSource;
use crate::plan::{Join, JoinKind, LEFT, Node, Plan, RIGHT, StepId, StreamStep, Test};
use crate::predicate::{ColumnStatistics, Predicate, Scalar};
use crate::stack::with_room;

const UNKNOWN_ROWS: f64 = 1e7;
/// The share of rows that a condition is taken to keep, if nothing else is known.
const UNKNOWN_SELECTIVITY: f64 = 0.4;
const ONE_VALUE_SELECTIVITY: f64 = 0.05;
const NULL_SELECTIVITY: f64 = 0.1;
/// How many steps down a column is traced, so that a chain of any length takes linear time.
const MAX_TRACED_STEPS: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) rows: f64,
    /// How many there would be with no filter.
    pub(super) unfiltered: f64,
    /// Whether reading every source that they come from costs next to nothing.
    pub(super) is_in_memory: bool,
}

impl Estimate {
    fn of(rows: f64) -> Estimate {
        Estimate { rows, unfiltered: rows, is_in_memory: false }
    }

    pub(super) fn filtered(self, selectivity: f64) -> Estimate {
        Estimate { rows: self.rows * selectivity, ..self }
    }

    fn at_most(self, rows: f64) -> Estimate {
        Estimate { rows: self.rows.min(rows), unfiltered: self.unfiltered.min(rows), ..self }
    }

    /// The share of rows that its filters keep.
    pub(super) fn selectivity(self) -> f64 {
        if self.unfiltered > 0.0 { self.rows / self.unfiltered } else { 1.0 }
    }

    /// The inner join with `other`. `domains` has the number of values that each key can take.
    pub(super) fn joined(self, other: Estimate, domains: &[f64]) -> Estimate {
        // The columns of a composite key are seldom independent.
        let most = domains.iter().fold(self.unfiltered.min(other.unfiltered), |a, &b| a.max(b));
        let keys = domains.iter().product::<f64>().min(most).max(1.0);
        let pairs = |a: f64, b: f64| (a * b / keys).min(f64::from(f32::MAX));
        Estimate {
            rows: pairs(self.rows, other.rows),
            unfiltered: pairs(self.unfiltered, other.unfiltered),
            is_in_memory: self.is_in_memory && other.is_in_memory,
        }
    }
}

pub(super) struct Estimator {
    /// Each plan is kept, so that no other takes its id.
    known: HashMap<StepId, (Plan, Estimate)>,
    sees_cached_rows: bool,
}

impl Estimator {
    pub(super) fn new(sees_cached_rows: bool) -> Estimator {
        Estimator { known: HashMap::new(), sees_cached_rows }
    }

    pub(super) fn estimate(&mut self, plan: &Plan) -> Estimate {
        if let Some((_, known)) = self.known.get(&plan.id()) {
            return *known;
        }
        let estimate = with_room(|| self.compute(plan));
        self.known.insert(plan.id(), (plan.clone(), estimate));
        estimate
    }

    fn source(&self, plan: &Plan) -> Option<Arc<dyn TableSource>> {
        match plan.node() {
            Node::Scan(source, _) => Some(source.clone()),
            Node::Cache(cache, _) => cache.rows().filter(|_| self.sees_cached_rows),
            _ => None,
        }
    }

    fn compute(&mut self, plan: &Plan) -> Estimate {
        if let Some(source) = self.source(plan) {
            let statistics = source.statistics();
            let is_in_memory = statistics.is_cheap_to_reread && source.files().is_empty();
            return Estimate {
                is_in_memory,
                ..Estimate::of(statistics.rows.map_or(UNKNOWN_ROWS, |rows| rows as f64))
            };
        }
        if let Some(inner) = plan.node().inner_plan() {
            return self.estimate(&inner);
        }
        let inputs: Vec<Estimate> =
            plan.inputs().iter().map(|input| self.estimate(input)).collect();
        let Some(&input) = inputs.first() else { return Estimate::of(UNKNOWN_ROWS) };
        match plan.node() {
            Node::Filter(tests) => {
                let required = tests
                    .iter()
                    .filter(|test| !test.is_optional || matches!(test.test, Test::Implied(_)));
                input.filtered(
                    required.map(|test| self.test_selectivity(plan.input(), &test.test)).product(),
                )
            }
            Node::Loop(fused) => input.filtered(self.selectivity(plan.input(), &fused.kernel)),
            Node::Join(join) => self.join(plan, join, [input, inputs[RIGHT]]),
            Node::Aggregate(aggregate) => {
                let kernel = aggregate.aggregates.as_ref().map(|all| &all.kernel);
                let input =
                    input.filtered(kernel.map_or(1.0, |own| self.selectivity(plan.input(), own)));
                let groups: f64 = aggregate
                    .keys
                    .iter()
                    .map(|&key| self.distinct_values(plan.input(), key))
                    .product();
                input.at_most(groups)
            }
            Node::DistinctBy(step) => {
                let keys = step.keys.iter().map(|&key| self.distinct_values(plan.input(), key));
                input.at_most(keys.product())
            }
            &Node::Limit(rows) => Estimate { rows: input.rows.min(rows as f64), ..input },
            Node::Stream(StreamStep::Stateful) => Estimate::of(UNKNOWN_ROWS),
            _ => inputs[1..].iter().fold(input, |all, one| Estimate {
                rows: all.rows + one.rows,
                unfiltered: all.unfiltered + one.unfiltered,
                is_in_memory: all.is_in_memory && one.is_in_memory,
            }),
        }
    }

    fn join(&mut self, plan: &Plan, join: &Join, [left, right]: [Estimate; 2]) -> Estimate {
        let mut domain = |at: usize| {
            let [left, right] = [LEFT, RIGHT]
                .map(|side| self.distinct_values(&plan.inputs()[side], join.keys[side][at]));
            left.min(right)
        };
        let domains: Vec<f64> = (0..join.keys[LEFT].len()).map(&mut domain).collect();
        let pairs = left.joined(right, &domains).filtered(conditions_selectivity(&join.conditions));
        let at_least = |side: Estimate, all: Estimate| Estimate {
            rows: all.rows.max(side.rows),
            unfiltered: all.unfiltered.max(side.unfiltered),
            ..all
        };
        let alone = Estimate { is_in_memory: pairs.is_in_memory, ..left };
        match join.kind {
            JoinKind::Inner => pairs,
            JoinKind::Left if join.nearest.is_some() => alone,
            JoinKind::Left => at_least(left, pairs),
            JoinKind::Right => at_least(right, pairs),
            JoinKind::Full => at_least(left, at_least(right, pairs)),
            JoinKind::Semi => {
                Estimate { rows: pairs.rows.min(left.rows * right.selectivity()), ..alone }
            }
            JoinKind::Anti => alone.filtered(1.0 - UNKNOWN_SELECTIVITY),
        }
    }

    /// The step that a column's values come from, and its position there.
    fn origin(&self, plan: &Plan, mut column: usize) -> (Plan, usize) {
        let mut plan = plan.clone();
        for _ in 0..MAX_TRACED_STEPS {
            let width = plan.inputs().first().map_or(0, |input| input.schema().len());
            let below = match plan.node() {
                _ if self.source(&plan).is_some() => None,
                Node::Cache(..) | Node::Shared(_) => {
                    plan.node().inner_plan().map(|inner| (inner, column))
                }
                Node::Project(sources) => {
                    sources[column].as_column().map(|at| (plan.input().clone(), at))
                }
                Node::Aggregate(aggregate) => {
                    aggregate.keys.get(column).map(|&at| (plan.input().clone(), at))
                }
                Node::Opaque(opaque) => {
                    opaque.step.source_of(column).map(|at| (plan.input().clone(), at))
                }
                Node::Join(_) if column >= width => {
                    Some((plan.inputs()[RIGHT].clone(), column - width))
                }
                Node::Union => None,
                _ => (column < width).then(|| (plan.input().clone(), column)),
            };
            let Some(below) = below else { break };
            (plan, column) = below;
        }
        (plan, column)
    }

    fn statistics(&self, plan: &Plan, column: usize) -> ColumnStatistics {
        let (origin, column) = self.origin(plan, column);
        self.source(&origin).map(|source| source.column_statistics(column)).unwrap_or_default()
    }

    /// At most about how many values the column has where it comes from, before any filter.
    pub(super) fn distinct_values(&mut self, plan: &Plan, column: usize) -> f64 {
        let (origin, column) = self.origin(plan, column);
        let rows = self.estimate(&origin).unfiltered;
        distinct_values(&self.statistics(&origin, column))
            .map_or(rows, |known| known.min(rows))
            .max(1.0)
    }

    fn test_selectivity(&mut self, input: &Plan, test: &Test) -> f64 {
        match test {
            Test::Condition(kernel) => self.selectivity(input, kernel),
            _ => self.predicate_selectivity(input, &test.predicate()),
        }
    }

    fn selectivity(&mut self, input: &Plan, kernel: &Kernel) -> f64 {
        let each = kernel.conjuncts().map(|(_, conjunct)| match kernel.predicate_of(conjunct) {
            Predicate::IsNotNull(_) => 1.0 - NULL_SELECTIVITY,
            unknown if unknown.is_true() => UNKNOWN_SELECTIVITY,
            known => self.predicate_selectivity(input, &known),
        });
        each.product()
    }

    fn predicate_selectivity(&mut self, input: &Plan, predicate: &Predicate) -> f64 {
        match predicate {
            Predicate::And(parts) => {
                parts.iter().map(|part| self.predicate_selectivity(input, part)).product()
            }
            Predicate::Or(parts) => parts
                .iter()
                .map(|part| self.predicate_selectivity(input, part))
                .sum::<f64>()
                .min(1.0),
            Predicate::IsNull(_) => NULL_SELECTIVITY,
            Predicate::IsNotNull(_) => 1.0 - NULL_SELECTIVITY,
            Predicate::Prefix(..) => ONE_VALUE_SELECTIVITY,
            Predicate::In(column, values) => {
                let known = distinct_values(&self.statistics(input, *column));
                let one = known.map_or(ONE_VALUE_SELECTIVITY, f64::recip);
                (values.len() as f64 * one.max(self.distinct_values(input, *column).recip()))
                    .min(1.0)
            }
            Predicate::Range(column, least, greatest) => {
                range_selectivity(&self.statistics(input, *column), least, greatest)
                    .unwrap_or(UNKNOWN_SELECTIVITY)
            }
        }
    }
}

pub(super) fn conditions_selectivity(conditions: &[Kernel]) -> f64 {
    conditions.iter().flat_map(Kernel::conjuncts).map(|_| UNKNOWN_SELECTIVITY).product()
}

fn distinct_values(known: &ColumnStatistics) -> Option<f64> {
    let span = || {
        Some(
            known
                .greatest
                .as_ref()?
                .as_integer()?
                .checked_sub(known.least.as_ref()?.as_integer()?)? as f64
                + 1.0,
        )
    };
    known.distinct_values.map(|count| count as f64).or_else(span).map(|count| count.max(1.0))
}

/// Values are taken to be spread evenly between their ends.
fn range_selectivity(
    known: &ColumnStatistics,
    least: &Bound<Scalar>,
    greatest: &Bound<Scalar>,
) -> Option<f64> {
    let (first, last) = (known.least.as_ref()?.as_float()?, known.greatest.as_ref()?.as_float()?);
    let end = |end: &Bound<Scalar>, open: f64| match end {
        Bound::Included(end) | Bound::Excluded(end) => Some(end.as_float()?.max(first).min(last)),
        Bound::Unbounded => Some(open),
    };
    let share = (end(greatest, last)? - end(least, first)?) / (last - first);
    share.is_finite().then(|| share.clamp(1e-4, 1.0))
}
