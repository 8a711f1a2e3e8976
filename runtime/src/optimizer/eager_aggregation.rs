//! Aggregates before a join, where that leaves far fewer rows to join and to group.
//!
//! If the aggregates read just one side, that side is grouped by its join keys and its own group
//! keys, as far as their states. The join then pairs groups, and the states are merged above it.

use super::cardinality::Estimator;
use crate::data::SchemaColumn;
use crate::kernel::{Kernel, merging_states, unfinished};
use crate::plan::{Aggregate, Aggregates, Join, JoinSide, LEFT, Node, Plan, RIGHT, Request};

/// Fewer rows are not worth a second aggregate.
const MIN_ROWS: f64 = 50_000.0;
const MIN_ROWS_PER_GROUP: f64 = 8.0;
/// Grouping by more keys than fit in the cache costs more than the join.
const MAX_GROUPS: f64 = 250_000.0;

pub(super) fn apply(plan: &Plan, estimator: &mut Estimator) -> Plan {
    // A stream's checkpoint holds the states of its aggregates as they were written.
    if !plan.contents().has_join || plan.contents().has_stream {
        return plan.clone();
    }
    let plan = plan.map_inputs(|input| apply(input, estimator));
    let Node::Aggregate(aggregate) = plan.node() else { return plan };
    rewritten(&plan, aggregate, estimator).unwrap_or(plan)
}

fn rewritten(plan: &Plan, aggregate: &Aggregate, estimator: &mut Estimator) -> Option<Plan> {
    let all = aggregate.aggregates.as_ref().filter(|_| aggregate.sets.is_none())?;
    // They will see rows that the join would have removed.
    (all.kernel.is_pure() && all.finishers.iter().all(|finisher| finisher.is_pure()))
        .then_some(())?;
    let (joined, places) = join_below(plan)?;
    let Node::Join(join) = joined.node() else { return None };
    (join.kind.gives_pairs() && join.conditions.is_empty() && !join.keys[LEFT].is_empty())
        .then_some(())?;
    let keys: Vec<usize> = aggregate.keys.iter().map(|&key| places[key]).collect::<Option<_>>()?;
    let width = joined.input().schema().len();
    let on_side = |side: usize, column: usize| super::join_inference::on_side(side, width, column);
    let estimates = [LEFT, RIGHT].map(|side| estimator.estimate(&joined.inputs()[side]));
    let side = if estimates[LEFT].rows >= estimates[RIGHT].rows { LEFT } else { RIGHT };
    // Where the side is absent there is no state, as if there had been a row of nulls.
    (!join.kind.can_be_absent(side) || all.kernel.skips_nulls()).then_some(())?;
    let kernel = all.kernel.remapped(&|column| on_side(side, places[column]?))?;

    let input = &joined.inputs()[side];
    let mut early_keys = join.keys[side].clone();
    early_keys.extend(keys.iter().filter_map(|&key| on_side(side, key)));
    early_keys.sort_unstable();
    early_keys.dedup();
    let mut values = |&key: &usize| {
        let partner =
            join.keys[side].iter().position(|&own| own == key).map(|at| join.keys[1 - side][at]);
        let referred =
            partner.map(|key| estimator.distinct_values(&joined.inputs()[1 - side], key));
        estimator.distinct_values(input, key).min(referred.unwrap_or(f64::MAX))
    };
    let groups: f64 = early_keys.iter().map(&mut values).product();
    let pairs = estimator.estimate(joined).rows.min(estimates[side].rows);
    let pays = pairs >= MIN_ROWS
        && groups <= MAX_GROUPS
        && groups * MIN_ROWS_PER_GROUP <= estimates[side].rows;
    pays.then_some(())?;

    let early = states_by(input, &early_keys, Aggregates { kernel, ..all.clone() }, plan)?;
    let early_key =
        |key: usize| early_keys.iter().position(|&own| own == key).expect("it is one of them");
    let late_join = with_side(joined, join, side, &early, &early_key);
    let (starts, states) =
        ([0, late_join.input().schema().len()], early_keys.len()..early.schema().len());
    let late_key = |&key: &usize| match on_side(side, key) {
        Some(own) => starts[side] + early_key(own),
        None => starts[1 - side] + on_side(1 - side, key).expect("it is the other side's"),
    };
    let (code, folds) = merging_states(&all.finishers);
    let kernel = Kernel::new(code, states.map(|at| starts[side] + at).collect());
    let late = Aggregate {
        keys: keys.iter().map(late_key).collect(),
        aggregates: Some(Aggregates { kernel, folds, ..all.clone() }),
        ..aggregate.clone()
    };
    Some(plan.replaced(Node::Aggregate(late), vec![late_join]))
}

/// The first step below an aggregate that does anything for it, and the position there of each of
/// its input's columns.
fn join_below(aggregate: &Plan) -> Option<(&Plan, Vec<Option<usize>>)> {
    let (mut plan, mut request) =
        (aggregate.input(), aggregate.input_request(0, &Request::all(aggregate.schema())));
    let mut places: Vec<Option<usize>> = (0..plan.schema().len()).map(Some).collect();
    loop {
        match plan.node() {
            Node::Join(_) => return Some((plan, places)),
            Node::Project(sources) => {
                places.iter_mut().for_each(|at| *at = at.and_then(|at| sources[at].as_column()))
            }
            Node::Loop(fused) if fused.is_idle(plan.split(&request).1) => {
                let width = plan.input().schema().len();
                places.iter_mut().for_each(|at| *at = at.filter(|&at| at < width));
            }
            _ => return None,
        }
        (plan, request) = (plan.input(), plan.input_request(0, &request));
    }
}

/// A row for each group of `input`: its keys, and the states of the aggregates of `written`.
fn states_by(input: &Plan, keys: &[usize], all: Aggregates, written: &Plan) -> Option<Plan> {
    let results = &written.schema()[written.schema().len() - all.finishers.len()..];
    let state =
        |(finisher, result): (&std::sync::Arc<dyn crate::aggregates::Finisher>, &SchemaColumn)| {
            let states = finisher.merger().states(&[]).ok()?;
            Some(SchemaColumn::new(result.shown_name(), states.data_type().clone(), true))
        };
    let states = all.finishers.iter().zip(results).map(state).collect::<Option<_>>()?;
    let finishers = all.finishers.iter().map(unfinished).collect();
    let keys = keys.iter().map(|&key| (key, input.schema()[key].clone())).collect();
    Some(input.aggregate(keys, None, Aggregates { finishers, ..all }, states))
}

/// The join with another plan on one side, where `place` finds that side's keys.
fn with_side(
    joined: &Plan,
    join: &Join,
    side: usize,
    plan: &Plan,
    place: &dyn Fn(usize) -> usize,
) -> Plan {
    let sides = [LEFT, RIGHT].map(|at| match at == side {
        true => JoinSide {
            plan: plan.clone(),
            keys: join.keys[at].iter().map(|&key| place(key)).collect(),
        },
        false => JoinSide { plan: joined.inputs()[at].clone(), keys: join.keys[at].clone() },
    });
    Plan::join(join.kind, sides, Vec::new())
}
