//! Joins tables in the order that gives the fewest rows on the way, whichever they were written in.
//!
//! A tree of inner joins is taken apart into its tables, its classes of equal columns and its other
//! conditions. Then the two parts whose join is smallest are joined, until one is left (Fegaras's
//! greedy operator ordering). The result may be bushy, so a dimension meets its own lookups first.

use super::cardinality::{Estimate, Estimator, conditions_selectivity};
use crate::kernel::Kernel;
use crate::plan::{Join, JoinKind, JoinSide, Node, Plan, Projection};
use crate::stack::with_room;

/// A larger tree is ordered in pieces, since the work grows with the cube of this.
const MAX_TABLES: usize = 16;

pub(super) fn apply(plan: &Plan, estimator: &mut Estimator) -> Plan {
    if !plan.contents().has_join {
        return plan.clone();
    }
    let mut graph = JoinGraph { joins_left: MAX_TABLES - 1, ..JoinGraph::default() };
    let columns = reorderable(plan).map(|_| graph.add(plan));
    let Some(columns) = columns.filter(|_| graph.tables.len() > 2) else {
        return plan.map_inputs(|input| apply(input, estimator));
    };
    for table in &mut graph.tables {
        *table = with_room(|| apply(table, estimator));
    }
    let joined = graph.ordered(estimator);
    let sources = columns.iter().map(|&column| {
        Projection::Column(joined.position(column).expect("every table was joined"))
    });
    plan.replaced(Node::Project(sources.collect()), vec![joined.plan.clone()])
}

/// Code that is not pure must see just the matches that it was written for.
fn reorderable(plan: &Plan) -> Option<&Join> {
    let Node::Join(join) = plan.node() else { return None };
    (join.kind == JoinKind::Inner && join.conditions.iter().all(Kernel::is_pure)).then_some(join)
}

/// A column is numbered by its place among those of all the tables, one table after another.
#[derive(Default)]
struct JoinGraph {
    tables: Vec<Plan>,
    width: usize,
    joins_left: usize,
    /// Columns that are all equal.
    classes: Vec<Vec<usize>>,
    conditions: Vec<Kernel>,
}

/// Some of the tables, joined.
struct Part {
    plan: Plan,
    /// Which of the graph's columns each of the plan's is.
    columns: Vec<usize>,
    estimate: Estimate,
    /// For each class, its columns here. Once there has been a join on it, one stands for all.
    keys: Vec<Vec<usize>>,
}

impl Part {
    fn position(&self, column: usize) -> Option<usize> {
        self.columns.iter().position(|&own| own == column)
    }

    /// The classes that both have a column of.
    fn shared_classes<'a>(&'a self, other: &'a Part) -> impl Iterator<Item = usize> + 'a {
        (0..self.keys.len())
            .filter(|&class| !self.keys[class].is_empty() && !other.keys[class].is_empty())
    }
}

impl JoinGraph {
    /// Gives the graph's number for each column of `plan`.
    fn add(&mut self, plan: &Plan) -> Vec<usize> {
        if let Some(join) = reorderable(plan).filter(|_| self.joins_left > 0) {
            self.joins_left -= 1;
            let [left, right] = [0, 1].map(|side| self.add(&plan.inputs()[side]));
            for (&one, &other) in join.keys[0].iter().zip(&join.keys[1]) {
                self.equate(left[one], right[other]);
            }
            let columns = [left, right].concat();
            let renumbered = |own: &Kernel| own.remapped(&|at| Some(columns[at]));
            self.conditions.extend(join.conditions.iter().filter_map(renumbered));
            return columns;
        }
        if let Some((below, positions)) = renamed_join(plan) {
            let columns = self.add_if_open(below);
            if let Some(columns) = columns {
                return positions.into_iter().map(|at| columns[at]).collect();
            }
        }
        self.tables.push(plan.clone());
        self.width += plan.schema().len();
        (self.width - plan.schema().len()..self.width).collect()
    }

    fn add_if_open(&mut self, join: &Plan) -> Option<Vec<usize>> {
        (self.joins_left > 0).then(|| self.add(join))
    }

    fn equate(&mut self, one: usize, other: usize) {
        let joined =
            self.classes.extract_if(.., |class| class.contains(&one) || class.contains(&other));
        let mut class: Vec<usize> = joined.flatten().chain([one, other]).collect();
        class.sort_unstable();
        class.dedup();
        self.classes.push(class);
    }

    fn ordered(mut self, estimator: &mut Estimator) -> Part {
        let (mut parts, mut domains, mut start) =
            (Vec::new(), vec![f64::MAX; self.classes.len()], 0);
        for plan in std::mem::take(&mut self.tables) {
            let own = start..start + plan.schema().len();
            let of_table =
                |class: &Vec<usize>| class.iter().copied().filter(|at| own.contains(at)).collect();
            let keys: Vec<Vec<usize>> = self.classes.iter().map(of_table).collect();
            // Some column of a class is usually a primary key, which the others refer to.
            for (domain, columns) in domains.iter_mut().zip(&keys) {
                let each =
                    columns.iter().map(|column| estimator.distinct_values(&plan, column - start));
                *domain = each.fold(*domain, f64::min);
            }
            start = own.end;
            parts.push(Part {
                estimate: estimator.estimate(&plan),
                plan,
                columns: own.collect(),
                keys,
            });
        }
        while parts.len() > 1 {
            let pairs =
                (0..parts.len()).flat_map(|right| (0..right).map(move |left| (left, right)));
            let costs = pairs.map(|(left, right)| {
                (self.cost(&parts[left], &parts[right], &domains), left, right)
            });
            let best = costs.reduce(|best, next| if next.0 < best.0 { next } else { best });
            let (_, left, right) = best.expect("there are two parts");
            let right = parts.remove(right);
            parts[left] = self.join(&parts[left], &right, &domains);
        }
        parts.remove(0)
    }

    fn estimate(left: &Part, right: &Part, domains: &[f64]) -> Estimate {
        let domains: Vec<f64> = left.shared_classes(right).map(|class| domains[class]).collect();
        left.estimate.joined(right.estimate, &domains)
    }

    /// Parts with no key between them come late, and last if no inequality is between them either.
    /// Of joins that give the same rows, the one with the smaller table goes first.
    fn cost(&self, left: &Part, right: &Part, domains: &[f64]) -> (bool, bool, f32, f64) {
        let is_unkeyed = left.shared_classes(right).next().is_none();
        let is_searched = |condition: &Kernel| {
            condition.conjuncts().any(|(_, conjunct)| !conjunct.comparisons.all.is_empty())
                && condition.reads().all(|at| left.position(at).or(right.position(at)).is_some())
        };
        let is_product = is_unkeyed && !self.conditions.iter().any(is_searched);
        let rows = JoinGraph::estimate(left, right, domains).rows;
        (is_unkeyed, is_product, rows as f32, left.estimate.rows.min(right.estimate.rows))
    }

    fn join(&mut self, left: &Part, right: &Part, domains: &[f64]) -> Part {
        let mut keys = [Vec::new(), Vec::new()];
        let mut classes: Vec<Vec<usize>> = left
            .keys
            .iter()
            .zip(&right.keys)
            .map(|(own, other)| [&own[..], other].concat())
            .collect();
        for class in left.shared_classes(right) {
            let (own, other) = (&left.keys[class], &right.keys[class]);
            let pairs = own
                .iter()
                .map(|&one| (one, other[0]))
                .chain(other[1..].iter().map(|&one| (own[0], one)));
            for (own, other) in pairs {
                keys[0].extend(left.position(own));
                keys[1].extend(right.position(other));
            }
            // The larger side's column is at hand, where the smaller's has to be looked up.
            classes[class] =
                vec![if left.estimate.rows >= right.estimate.rows { own[0] } else { other[0] }];
        }
        let columns = [&left.columns[..], &right.columns].concat();
        let mut conditions = Vec::new();
        self.conditions.retain(|condition| {
            let placed =
                condition.remapped(&|column| columns.iter().position(|&own| own == column));
            placed.map(|placed| conditions.push(placed)).is_none()
        });
        let estimate =
            JoinGraph::estimate(left, right, domains).filtered(conditions_selectivity(&conditions));
        let [left_keys, right_keys] = keys;
        let side = |part: &Part, keys| JoinSide { plan: part.plan.clone(), keys };
        let plan = Plan::join(
            JoinKind::Inner,
            [side(left, left_keys), side(right, right_keys)],
            conditions,
        );
        Part { plan, columns, estimate, keys: classes }
    }
}

/// The inner join under some projections that only choose and rename columns, and the position
/// there of each of their columns.
fn renamed_join(mut plan: &Plan) -> Option<(&Plan, Vec<usize>)> {
    let mut positions: Vec<usize> = (0..plan.schema().len()).collect();
    while let Node::Project(sources) = plan.node() {
        positions =
            positions.into_iter().map(|at| sources[at].as_column()).collect::<Option<_>>()?;
        plan = plan.input();
    }
    reorderable(plan).map(|_| (plan, positions))
}
