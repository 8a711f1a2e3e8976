//! Turns the steps that narrow stages have gathered into one loop.
//!
//! Conditions on input columns go first, since they can be tested with vector instructions and
//! spare everything after them. No step ever moves ahead of a condition that was written before it,
//! unless both are pure.

use super::Planner;
use super::columns::Relation;
use crate::pipeline::ir::{Binding, Condition, Item, Local, Loop, LoopEnd, RowStep, Step};
use crate::pipeline::parse::purity::{has_text, is_plainly_pure};

impl Planner {
    /// Runs the pending steps, if there are any. The relation's columns, and `also`, can then be
    /// read by the plan.
    pub(super) fn flush<'a>(
        &mut self,
        relation: &mut Relation,
        also: impl IntoIterator<Item = &'a Binding>,
    ) {
        if relation.pending.is_empty() {
            return;
        }
        let mut outputs: Vec<Binding> = Vec::new();
        let also: Vec<&Binding> = also.into_iter().collect();
        for binding in relation.live().map(|(_, binding)| binding).chain(also) {
            if relation.is_pending(binding)
                && outputs.iter().all(|output| output.column != binding.column)
            {
                outputs.push(binding.clone());
            }
        }
        let number = self.fuse(relation, outputs, LoopEnd::Rows);
        self.step(relation, Step::Run(number));
    }

    /// Gives the loop's number.
    pub(super) fn fuse(
        &mut self,
        relation: &mut Relation,
        outputs: Vec<Binding>,
        end: LoopEnd,
    ) -> usize {
        let (leading, steps) = hoist_conditions(std::mem::take(&mut relation.pending));
        let (always, optional) = split_needed(steps, &end);
        let (number, stages) = (self.number(), std::mem::take(&mut relation.pending_stages));
        let (passes, optional) = (passes(leading), connected(optional));
        let fused = Loop { number, stages, passes, always, optional, outputs, end };
        self.program.body.push(Item::Loop(Box::new(fused)));
        number
    }
}

/// Whether some pending condition can only be tested once a value has been computed.
pub fn tests_computed_value(relation: &Relation) -> bool {
    let tests = relation.pending.iter().filter(|step| step.local().is_none());
    tests.flat_map(RowStep::operands).any(|operand| relation.is_pending(operand))
}

/// The conditions that can be tested before anything is computed, and the other steps.
fn hoist_conditions(steps: Vec<RowStep>) -> (Vec<Condition>, Vec<RowStep>) {
    let (mut leading, mut rest) = (Vec::new(), Vec::<RowStep>::new());
    for step in steps {
        let is_computed = |operand: &&Binding| {
            rest.iter().filter_map(RowStep::local).any(|local| local.column == operand.column)
        };
        let must_wait = rest.iter().any(|earlier| earlier.local().is_none())
            || step.operands().iter().any(is_computed);
        match step {
            RowStep::Test(condition) if !must_wait => leading.push(condition),
            step => rest.push(step),
        }
    }
    (leading, rest)
}

/// The steps that the conditions and the loop's end rely on, and the values that only outputs do.
fn split_needed(steps: Vec<RowStep>, end: &LoopEnd) -> (Vec<RowStep>, Vec<Local>) {
    let mut needed: Vec<String> =
        end.operands().iter().map(|operand| operand.column.clone()).collect();
    let (mut always, mut optional) = (Vec::new(), Vec::new());
    for step in steps.into_iter().rev() {
        match step {
            RowStep::Compute(local) if !needed.contains(&local.column) => optional.insert(0, local),
            step => {
                needed.extend(step.operands().iter().map(|operand| operand.column.clone()));
                always.insert(0, step);
            }
        }
    }
    (always, optional)
}

/// Groups values with those that they are computed from, each group in an order that works.
fn connected(locals: Vec<Local>) -> Vec<Vec<Local>> {
    let mut groups: Vec<Vec<Local>> = Vec::new();
    for local in locals {
        let feeds = |earlier: &Local| {
            local.operands().iter().any(|operand| operand.column == earlier.column)
        };
        let mut group: Vec<Local> =
            groups.extract_if(.., |group| group.iter().any(feeds)).flatten().collect();
        group.push(local);
        groups.push(group);
    }
    groups
}

/// In a run of pure conditions, those on numbers share one pass, with no branch between them,
/// and go ahead of those on text. Any other condition has a pass of its own.
fn passes(conditions: Vec<Condition>) -> Vec<Vec<Condition>> {
    let (mut passes, mut numeric, mut textual) = (Vec::new(), Vec::new(), Vec::new());
    let mut end_run = |numeric: &mut Vec<Condition>, textual: &mut Vec<Condition>| {
        passes.extend((!numeric.is_empty()).then(|| std::mem::take(numeric)));
        passes.extend(textual.drain(..).map(|condition| vec![condition]));
    };
    for condition in conditions {
        match condition.code() {
            Some(code) if !is_plainly_pure(&code.expr.body) => {
                textual.push(condition);
                end_run(&mut numeric, &mut textual);
            }
            Some(code) if has_text(&code.expr.body) => textual.push(condition),
            _ => numeric.push(condition),
        }
    }
    end_run(&mut numeric, &mut textual);
    passes
}
