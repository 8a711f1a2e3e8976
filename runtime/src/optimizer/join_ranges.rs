//! Tells an inner join the inequalities of a filter above it that has to stay where it is.
//!
//! The bounds in `cross_join(..).filter(_.at < _.start.add_minutes(5))` can overflow, so the filter
//! cannot move. But the join can search by them, and leave out the pairs that the filter would drop.

use super::join_inference::on_side;
use crate::kernel::{Code, Conjunct, Kernel, Outcome};
use crate::plan::{JoinKind, LEFT, Node, Plan, RIGHT};
use crate::predicate::Predicate;

/// How many steps down a join is looked for.
const MAX_DEPTH: usize = 16;

/// The `input` of a loop, whose joins know the inequalities among the loop's conditions.
pub(super) fn inform(input: &Plan, kernel: &Kernel) -> Plan {
    let fixed = kernel.conjuncts().map(|(_, conjunct)| conjunct).filter(|it| !it.is_movable);
    let hints = fixed.filter_map(|conjunct| hint(kernel, conjunct));
    hints.fold(input.clone(), |plan, hint| with_hint(&plan, hint, MAX_DEPTH).unwrap_or(plan))
}

/// A condition that has the conjunct's comparisons, and itself lets every pair pass.
fn hint(kernel: &Kernel, conjunct: &Conjunct) -> Option<Kernel> {
    conjunct.comparisons.all.first()?;
    let inputs = (0..=*conjunct.reads.iter().max()?).map(|input| kernel.position(input)).collect();
    let mut comparisons = conjunct.comparisons.clone();
    comparisons.are_sufficient = false;
    let hint = Conjunct {
        text: conjunct.text.clone(),
        reads: conjunct.reads.clone(),
        is_pure: true,
        is_movable: false,
        predicate: Predicate::TRUE,
        equality: None,
        comparisons,
        pass: None,
        stage: 0,
    };
    let code = Code::interpreted(vec![hint], Vec::new(), true, |_| Ok(Outcome::default()));
    Some(Kernel::new(code, inputs))
}

/// Gives the hint to the join that brings its columns together, if there is one.
fn with_hint(plan: &Plan, hint: Kernel, depth: usize) -> Option<Plan> {
    (depth > 0 && plan.contents().has_join).then_some(())?;
    let width = plan.inputs().first()?.schema().len();
    let of_side = |side: usize| Some((side, hint.remapped(&|at| on_side(side, width, at))?));
    let (input, below) = match plan.node() {
        Node::Project(sources) => (0, hint.remapped(&|at| sources[at].as_column())?),
        Node::Loop(_) => of_side(LEFT)?,
        Node::Join(join) => match of_side(LEFT).or_else(|| of_side(RIGHT)) {
            Some((side, _)) if join.kind.can_be_absent(side) => return None,
            Some(below) => below,
            None if join.kind == JoinKind::Inner => {
                let mut join = join.clone();
                let own = std::mem::replace(&mut join.conditions, vec![hint]);
                join.ranges(width)?;
                join.conditions.splice(..0, own);
                return Some(plan.replaced(Node::Join(join), plan.inputs().to_vec()));
            }
            None => return None,
        },
        _ => return None,
    };
    let mut inputs = plan.inputs().to_vec();
    inputs[input] = with_hint(&inputs[input], below, depth - 1)?;
    Some(plan.with_inputs(inputs))
}
