//! A step that is used twice in one action runs once.
//!
//! Each such step becomes a [`Shared`] leaf. That leaves trees, one for the action and one for each
//! shared step, so no other rule has to allow for a step that has two consumers.

use std::collections::HashMap;
use std::sync::Arc;

use crate::plan::{Node, Plan, Projection, Request, Shared, StepId};
use crate::predicate::Predicate;
use crate::stack::with_room;

/// A longer chain of filters is shared, however cheap each is.
const MAX_REPEATED_STEPS: usize = 8;
/// A predicate over the uses of the uses of a step doubles at each level.
const MAX_COMPARISONS: usize = 64;
/// So do the partitions of a union of two uses. Past this many levels they are coalesced.
const MAX_UNION_LEVELS: usize = 8;
const MAX_UNION_PARTITIONS: usize = 512;

/// The plan as a tree, and its shared steps. Each comes before those that it uses.
pub(super) fn find(plan: &Plan) -> (Plan, Vec<Arc<Shared>>) {
    if !plan.contents().branches && !plan.contents().has_cache {
        return (plan.clone(), Vec::new());
    }
    let mut finder = Finder::default();
    finder.count(plan);
    let tree = finder.tree(plan);
    finder.found.reverse();
    (tree, finder.found)
}

#[derive(Default)]
struct Finder {
    uses: HashMap<StepId, Uses>,
    found: Vec<Arc<Shared>>,
    /// Of the inputs that have been copied for the current step.
    levels: Levels,
}

/// How many shared steps that hold a union lie one below another in a tree.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Levels {
    below: usize,
    has_union: bool,
}

struct Uses {
    count: usize,
    /// The step, or what stands for it if it is a cache that has been released.
    plan: Plan,
    /// Keeps the step's id from being given to another.
    _written: Plan,
    shared: Option<(Arc<Shared>, Levels)>,
}

/// A released cache still turns values into columns, as a projection does.
fn without_released_cache(plan: &Plan) -> Plan {
    match plan.node() {
        Node::Cache(cache, _) if cache.id().is_released() => {
            let columns = (0..plan.schema().len()).map(Projection::Column).collect();
            plan.replaced(Node::Project(columns), vec![cache.input()])
        }
        _ => plan.clone(),
    }
}

/// Whether each use does better to run it again, with its own columns and filters.
fn is_cheap_to_repeat(mut plan: &Plan) -> bool {
    for _ in 0..MAX_REPEATED_STEPS {
        match plan.node() {
            Node::Scan(source, _) => return source.statistics().is_cheap_to_reread,
            Node::Cache(cache, _) => return !cache.id().is_released(),
            Node::Project(_) => {}
            Node::Loop(fused) if fused.outputs.is_empty() && fused.kernel.is_pure() => {}
            _ => return false,
        }
        plan = plan.input();
    }
    false
}

impl Finder {
    fn count(&mut self, written: &Plan) {
        let uses = self.uses.entry(written.id()).or_insert_with(|| {
            let plan = without_released_cache(written);
            Uses { count: 0, plan, _written: written.clone(), shared: None }
        });
        uses.count += 1;
        // Values that cannot be kept as columns are made again for each use, from the same inputs.
        let (plan, is_first) = (uses.plan.clone(), uses.count == 1);
        if is_first || uses.count == 2 && plan.contents().has_fragile_rows {
            for input in plan.inputs() {
                // A step that groups opens its exchanges itself, so what they read is shared instead.
                let is_exchange = matches!(input.node(), Node::Exchange(_));
                let is_own = !is_first && is_exchange && self.uses[&input.id()].count == 1;
                with_room(|| self.count(if is_own { input.input() } else { input }));
            }
        }
    }

    fn tree(&mut self, written: &Plan) -> Plan {
        let uses = &self.uses[&written.id()];
        let (plan, known) = (uses.plan.clone(), uses.shared.clone());
        if uses.count == 1 || is_cheap_to_repeat(&plan) {
            return self.copy(&plan);
        }
        let (shared, levels) = known.unwrap_or_else(|| {
            let outer = std::mem::take(&mut self.levels);
            let shared = Arc::new(Shared::new(self.copy(&plan)));
            let Levels { below, has_union } = std::mem::replace(&mut self.levels, outer);
            let levels = Levels { below: below + usize::from(has_union), has_union: false };
            self.found.push(shared.clone());
            let uses = self.uses.get_mut(&written.id()).expect("it was counted");
            uses.shared.insert((shared, levels)).clone()
        });
        self.levels = self.levels.max(levels);
        plan.replaced(Node::Shared(shared), Vec::new())
    }

    /// The copy is a step of its own, with its own figures in `explain_analyze`.
    fn copy(&mut self, plan: &Plan) -> Plan {
        let (outer, mut inputs) = (std::mem::take(&mut self.levels), Vec::new());
        self.add_inputs(plan, &mut inputs);
        let mut copy = plan.replaced(plan.node().clone(), inputs);
        if let Node::Union = plan.node() {
            self.levels.has_union = true;
            if self.levels.below >= MAX_UNION_LEVELS {
                copy = copy.coalesce(MAX_UNION_PARTITIONS);
            }
        }
        self.levels = self.levels.max(outer);
        copy
    }

    /// A union that was built in a loop is as deep as it is long, and is made flat here.
    fn add_inputs(&mut self, plan: &Plan, inputs: &mut Vec<Plan>) {
        let is_union = |plan: &Plan| matches!(plan.node(), Node::Union);
        with_room(|| {
            for input in plan.inputs() {
                match is_union(plan) && is_union(input) && self.uses[&input.id()].count == 1 {
                    true => self.add_inputs(input, inputs),
                    false => inputs.push(self.tree(input)),
                }
            }
        });
    }
}

/// What holds for the rows that any of its uses needs. Every use must have been rewritten.
pub(super) fn needed_rows(shared: &Shared) -> Predicate {
    let needed = Predicate::any(std::mem::take(&mut shared.step().needed_rows));
    if needed.columns().len() <= MAX_COMPARISONS { needed } else { Predicate::TRUE }
}

/// Tells each shared step what all of its uses will ask for.
pub(super) fn note_demands(plan: &Plan, request: &Request, shared: &[Arc<Shared>]) {
    fn walk(plan: &Plan, request: &Request) {
        if let Node::Shared(shared) = plan.node() {
            let demand = &mut shared.step().demand;
            let known = demand.take().map(|(known, uses)| (known.merged(request), uses + 1));
            *demand = known.or_else(|| Some((request.clone(), 1)));
        }
        for (at, input) in plan.inputs().iter().enumerate() {
            with_room(|| walk(input, &plan.input_request(at, request)));
        }
    }
    if !shared.is_empty() {
        walk(plan, request);
        shared.iter().for_each(|step| walk(&step.plan(), &step.demand().0));
    }
}
