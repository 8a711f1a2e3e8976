//! Inputs that other programs can replace, and the one version of each that an action reads.
//!
//! An action starts by [pinning](Plan::pinned) its plan. All that it then knows of an input, from
//! statistics to rows, is of the pinned version, whose source fails rather than read another.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::source::{ActionInfo, TableSource};
use super::{Cache, Node, Plan, StepId};
use crate::scheduler::lock;
use crate::stack::with_room;
use crate::{Error, Result};

/// Inputs that have changed each of this many times that they were looked at are given up on.
const MOST_LOOKS: usize = 16;

/// An input as it was at some time.
pub(crate) trait Version: Send + Sync {
    /// What the user called the input.
    fn path(&self) -> &Path;

    /// What has taken its place, unless it has been current ever since it was found.
    fn successor(&self) -> Result<Option<Arc<dyn Version>>>;

    /// Its rows, with the columns that the input was loaded with.
    fn source(&self, action: &ActionInfo) -> Result<Arc<dyn TableSource>>;

    /// Fails if any of it can no longer be read as it was. It need not be current.
    fn check_intact(&self) -> Result<()>;

    /// A number that tells it from other versions, and is the same on every machine.
    fn digest(&self) -> u64;
}

/// The latest version that any action has found, so that each is examined only once.
pub(super) type Input = Mutex<Arc<dyn Version>>;

/// A plan whose scans read these versions, all of which were current at one moment.
pub(crate) struct Pinned {
    pub(crate) plan: Plan,
    pub(crate) versions: Vec<Arc<dyn Version>>,
}

impl Plan {
    /// The plan for a local action. A cache that has its rows keeps them.
    pub(crate) fn pinned(&self) -> Result<Plan> {
        let action = ActionInfo { is_distributed: false };
        Ok(self.pinned_through(&action, &|cache| cache.rows().is_none())?.plan)
    }

    /// Pins the plan's own inputs, and those of the caches that `is_computed`.
    pub(crate) fn pinned_through(
        &self,
        action: &ActionInfo,
        is_computed: &dyn Fn(&Cache) -> bool,
    ) -> Result<Pinned> {
        let mut scans = Vec::new();
        if self.contents().has_input {
            self.visit(|step| {
                scans.extend(step.step().input.clone().map(|input| (step.clone(), input)));
                let Node::Cache(cache, _) = step.node() else { return None };
                is_computed(cache).then(|| cache.input())
            });
        }
        let mut versions: Vec<_> = scans.iter().map(|(_, input)| lock(input).clone()).collect();
        bring_up_to_date(&mut versions)?;
        let mut replaced = HashMap::new();
        for ((scan, input), version) in scans.iter().zip(&versions) {
            *lock(input) = version.clone();
            let source = version.source(action)?;
            if !matches!(scan.node(), Node::Scan(loaded, _) if Arc::ptr_eq(loaded, &source)) {
                let current = scan.replaced(Node::Scan(source, Vec::new()), Vec::new());
                replaced.insert(scan.id(), (scan.clone(), current));
            }
        }
        let plan = match replaced.is_empty() {
            true => self.clone(),
            false => rebuilt(self, is_computed, &mut replaced),
        };
        Ok(Pinned { plan, versions })
    }
}

/// Ends with a pass that finds no change. Every version was then current as that pass began, so two
/// inputs that share files agree, however their paths are spelled.
fn bring_up_to_date(versions: &mut [Arc<dyn Version>]) -> Result<()> {
    let mut looks = 0;
    loop {
        let mut changed = None;
        for version in versions.iter_mut() {
            if let Some(successor) = version.successor()? {
                changed = Some(std::mem::replace(version, successor));
            }
        }
        let Some(changed) = changed else { return Ok(()) };
        looks += 1;
        if looks == MOST_LOOKS {
            let message = "the input changed each time that it was listed";
            return Err(Error::input_changed(message).in_file(changed.path()));
        }
    }
}

/// `done` has what stands for each step, beside the step itself, so that no other takes its id.
fn rebuilt(
    plan: &Plan,
    is_computed: &dyn Fn(&Cache) -> bool,
    done: &mut HashMap<StepId, (Plan, Plan)>,
) -> Plan {
    if !plan.contents().has_input {
        return plan.clone();
    }
    if let Some((_, known)) = done.get(&plan.id()) {
        return known.clone();
    }
    let mut rebuild = |input: &Plan| with_room(|| rebuilt(input, is_computed, done));
    let new = match plan.node() {
        Node::Cache(cache, tests) if is_computed(cache) => {
            let cache = cache.computed_from(rebuild(&cache.input()));
            plan.replaced(Node::Cache(cache, tests.clone()), Vec::new())
        }
        Node::Opaque(opaque) => {
            let inputs: Vec<Plan> = plan.inputs().iter().map(rebuild).collect();
            plan.replaced(Node::Opaque(opaque.written_over(&inputs)), inputs)
        }
        _ => plan.map_inputs(rebuild),
    };
    done.insert(plan.id(), (plan.clone(), new.clone()));
    new
}
