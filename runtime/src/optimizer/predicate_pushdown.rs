//! Tests each pure condition as early as it can be tested.
//!
//! A condition leaves its loop only if that spares some step work. Otherwise the loop stays fused,
//! and the condition only prunes the scan. Of a condition that is not pure, what it implies moves.

use std::ops::Bound;

use super::passage::{Carried, Duty, MAX_CARRIED, crossed, divide, filtered, pruned};
use super::{join_inference, join_ranges, outer_to_inner};
use crate::kernel::Kernel;
use crate::plan::{
    Aggregate, FusedLoop, Join, JoinKind, LEFT, Node, Plan, RIGHT, StreamStep, Test, Window,
};
use crate::predicate::{Predicate, Scalar};
use crate::stack::with_room;

/// How many steps down it looks for one that a condition would spare work.
const LOOKAHEAD: usize = 32;

pub(super) fn apply(plan: &Plan, needed_rows: Predicate) -> Plan {
    push(plan, Carried::implied(needed_rows, Duty::Optional).into_iter().collect(), false)
}

/// `plan`, filtered by `tests`. `feeds_join` says that only narrow steps lie between it and a join.
fn push(plan: &Plan, tests: Vec<Carried>, feeds_join: bool) -> Plan {
    with_room(|| match plan.node() {
        Node::Scan(..) | Node::Cache(..) => filtered(pruned(plan, &tests), tests),
        Node::Shared(shared) => {
            let needed = Predicate::all(tests.iter().map(|carried| carried.test.predicate()));
            shared.step().needed_rows.push(needed);
            filtered(plan.clone(), tests)
        }
        Node::Join(join) => push_through_join(plan, join, tests),
        // The query runs the step that has the state as it was written.
        Node::Stream(StreamStep::Stateful) => {
            let step = plan.input().map_inputs(|input| push(input, Vec::new(), false));
            filtered(plan.with_inputs(vec![step]), tests)
        }
        _ => push_through(plan, tests, feeds_join),
    })
}

fn push_through(plan: &Plan, tests: Vec<Carried>, feeds_join: bool) -> Plan {
    let (above, mut below) = divide(plan, tests);
    let feeds_join = feeds_join && !plan.node().is_wide();
    let mut take = |kernel: &Kernel| take_conditions(kernel, plan.input(), feeds_join, &mut below);
    let node = match plan.node() {
        Node::Loop(fused) => {
            take(&fused.kernel).map(|kernel| Node::Loop(FusedLoop { kernel, ..fused.clone() }))
        }
        Node::Aggregate(aggregate @ Aggregate { aggregates: Some(all), .. }) => take(&all.kernel)
            .map(|kernel| {
                let mut aggregate = aggregate.clone();
                aggregate.aggregates.as_mut().expect("it has aggregates").kernel = kernel;
                Node::Aggregate(aggregate)
            }),
        Node::Window(window) => Some(Node::Window(with_greatest_kept(window, &above))),
        _ => None,
    };
    let mut inputs = Vec::with_capacity(plan.inputs().len());
    if let Some(kernel) = loop_of(plan) {
        inputs.push(push(&join_ranges::inform(plan.input(), kernel), below, feeds_join));
    } else if let [others @ .., last] = plan.inputs() {
        inputs.extend(others.iter().map(|input| push(input, below.clone(), feeds_join)));
        inputs.push(push(last, below, feeds_join));
    }
    let rewritten = match node {
        Some(Node::Loop(fused)) if fused.outputs.is_empty() && fused.is_idle(&[]) => {
            inputs.remove(0)
        }
        Some(node) => plan.replaced(node, inputs),
        None => plan.with_inputs(inputs),
    };
    filtered(rewritten, above)
}

fn loop_of(plan: &Plan) -> Option<&Kernel> {
    match plan.node() {
        Node::Loop(fused) => Some(&fused.kernel),
        Node::Aggregate(aggregate) => aggregate.aggregates.as_ref().map(|all| &all.kernel),
        _ => None,
    }
}

/// Adds to `tests` what a loop's conditions say of its input. If any of them is to move, this gives
/// the rest of the loop.
fn take_conditions(
    kernel: &Kernel,
    input: &Plan,
    feeds_join: bool,
    tests: &mut Vec<Carried>,
) -> Option<Kernel> {
    let mut rest = None;
    for condition in kernel.movable().take(MAX_CARRIED.saturating_sub(tests.len())) {
        let mut carried = Carried { test: Test::Condition(condition.clone()), duty: Duty::Pruning };
        if spares_work(input, &carried, feeds_join) {
            rest = Some(rest.as_ref().unwrap_or(kernel).without(&condition));
            carried.duty = Duty::Required;
        }
        tests.push(carried);
    }
    add_implied(kernel, Duty::Pruning, tests);
    rest
}

/// Adds what follows from the conditions that have to stay where they are.
fn add_implied(kernel: &Kernel, duty: Duty, tests: &mut Vec<Carried>) {
    let fixed = kernel.conjuncts().filter(|(_, conjunct)| !conjunct.is_movable);
    let implied = fixed.filter_map(|(_, fixed)| Carried::implied(kernel.predicate_of(fixed), duty));
    let room = MAX_CARRIED.saturating_sub(tests.len());
    tests.extend(implied.take(room));
}

/// Whether testing it further down than `plan` gains more than a fused loop does.
fn spares_work(mut plan: &Plan, carried: &Carried, feeds_join: bool) -> bool {
    let mut below;
    let mut carried = carried;
    for _ in 0..LOOKAHEAD {
        match plan.node() {
            // There it can take its turn among the join's runtime filters.
            Node::Scan(..) | Node::Cache(..) => return feeds_join,
            Node::Join(_) => return true,
            _ => {}
        }
        let Some(next) = crossed(plan, carried) else { return false };
        match plan.node() {
            Node::Union => return feeds_join || plan.contents().has_wide_step,
            Node::Loop(fused) if !fused.outputs.is_empty() => return true,
            node if node.is_wide() => return true,
            _ => {}
        }
        below = next;
        (plan, carried) = (plan.input(), &below);
    }
    plan.contents().has_wide_step
}

/// Tells a window how far its ranks are wanted.
fn with_greatest_kept(window: &Window, tests: &[Carried]) -> Window {
    let greatest = |predicate: Predicate| match predicate {
        Predicate::Range(column, _, Bound::Included(Scalar::Integer(end))) => Some((column, end)),
        Predicate::Range(column, _, Bound::Excluded(Scalar::Integer(end))) => {
            Some((column, end - 1))
        }
        Predicate::In(column, values) => Some((column, values.last()?.as_integer()?)),
        _ => None,
    };
    let greatest_kept =
        tests.iter().filter_map(|carried| greatest(carried.test.predicate())).collect();
    Window { greatest_kept, ..window.clone() }
}

fn push_through_join(plan: &Plan, join: &Join, mut tests: Vec<Carried>) -> Plan {
    let width = plan.input().schema().len();
    let (mut join, mut own_conditions) = (join.clone(), Vec::new());
    // Without a row that fails a test, an as-of join would find another match. So its right side is
    // filtered only by whole keys.
    if join.nearest.is_none() {
        join.kind = outer_to_inner::kind(join.kind, width, &tests);
        own_conditions = std::mem::take(&mut join.conditions);
    }
    let mut sides: [Vec<Carried>; 2] = Default::default();
    for written in own_conditions {
        let (mut own, mut rest) = (Vec::new(), written.clone());
        for condition in written.movable().take(MAX_CARRIED.saturating_sub(tests.len())) {
            rest = rest.without(&condition);
            own.push(Carried { test: Test::Condition(condition), duty: Duty::Required });
        }
        add_implied(&written, Duty::Optional, &mut own);
        // Only for an inner join is a condition the same as a filter.
        match join.kind {
            JoinKind::Inner => tests.extend(own),
            _ => {
                own.into_iter().for_each(|test| push_condition(&mut join, width, test, &mut sides))
            }
        }
        join.conditions.extend(rest.changes_rows().then_some(rest));
    }
    if join.kind == JoinKind::Inner {
        tests.retain(|carried| !join_inference::take_key(&mut join, width, carried));
    }
    let mut above = Vec::new();
    for carried in tests {
        let has_passed = join_inference::pass_to_sides(&join, width, &carried, &mut sides);
        match carried.test {
            _ if has_passed || carried.duty != Duty::Required => {}
            Test::Condition(kernel) if join.kind == JoinKind::Inner => {
                add_condition(&mut join, kernel)
            }
            _ => above.push(carried),
        }
    }
    let inputs = plan.inputs().iter().zip(sides).map(|(side, tests)| push(side, tests, true));
    filtered(plan.replaced(Node::Join(join), inputs.collect()), above)
}

/// A row that fails a condition on its own columns matches nothing. It can be dropped before the
/// join, unless such rows are in the result.
fn push_condition(join: &mut Join, width: usize, carried: Carried, sides: &mut [Vec<Carried>; 2]) {
    for side in [LEFT, RIGHT].into_iter().filter(|&side| !join.kind.preserves(side)) {
        let place = |column| join_inference::on_side(side, width, column);
        if let Some(whole) = carried.moved(&place) {
            return sides[side].push(whole);
        }
        sides[side].extend(carried.weakened(&place));
    }
    if let Test::Condition(kernel) = carried.test {
        add_condition(join, kernel);
    }
}

/// It goes first, since it may be the guard of code that stays.
fn add_condition(join: &mut Join, kernel: Kernel) {
    let pure = join.conditions.iter_mut().take_while(|known| known.is_pure());
    if pure.into_iter().find_map(|known| known.merged(&kernel).map(|both| *known = both)).is_none()
    {
        join.conditions.insert(0, kernel);
    }
}
