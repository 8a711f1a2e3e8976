//! Rows that are computed by the first action that needs them, and kept.
//!
//! A cache needs its input's plan for as long as it lives, since `unpersist` may send it back there.
//! It does not need the rows of the caches in that plan. So once it is filled it only refers to
//! them, and in a loop that caches each round, an earlier round's rows go with its last dataset.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use super::source::TableSource;
use super::{Node, Plan, StepId};
use crate::Result;
use crate::job::Turns;
use crate::scheduler::lock;
use crate::stack::with_room;

/// Where [`Dataset::persist`](crate::Dataset::persist) keeps rows.
///
/// Files go in the folder that `FUSELINE_SPILL_DIR` names, or else the system's temporary one.
/// They have no name, and vanish with the dataset or the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StorageLevel {
    /// All in memory, whatever the memory limit. This is what `cache` does.
    MemoryOnly,
    /// In memory while the engine holds less than a fifth of its
    /// [memory limit](crate::set_memory_limit), and the rest on disk.
    MemoryAndDisk,
    /// All on disk.
    DiskOnly,
}

#[derive(Clone)]
pub(crate) struct Cache {
    pub(crate) level: StorageLevel,
    input: Arc<Mutex<Plan>>,
    /// What stands for the input in one action, which has found later versions of its files.
    pinned_input: Option<Plan>,
    pub(super) has_input: bool,
    id: CacheId,
    /// Keeps the rows alive. A cache that is only a part of another's lineage has none.
    _owner: Option<Arc<Rows>>,
}

/// Names a cache, and keeps nothing alive.
#[derive(Clone)]
pub(crate) struct CacheId(Weak<Rows>);

#[derive(Default)]
struct Rows {
    /// Concurrent actions compute the input once.
    filling: Turns,
    state: Mutex<State>,
}

#[derive(Clone, Default)]
enum State {
    #[default]
    Empty,
    Filled(Arc<dyn TableSource>),
    Released,
}

impl CacheId {
    pub(crate) fn address(&self) -> usize {
        self.0.as_ptr().addr()
    }

    fn state(&self) -> State {
        self.0.upgrade().map_or(State::Released, |rows| lock(&rows.state).clone())
    }

    pub(crate) fn is_filled(&self) -> bool {
        matches!(self.state(), State::Filled(_))
    }

    /// Whether it will never have rows again.
    pub(crate) fn is_released(&self) -> bool {
        matches!(self.state(), State::Released)
    }
}

impl Cache {
    pub(crate) fn id(&self) -> &CacheId {
        &self.id
    }

    pub(crate) fn input(&self) -> Plan {
        self.pinned_input.clone().unwrap_or_else(|| lock(&self.input).clone())
    }

    pub(super) fn computed_from(&self, pinned_input: Plan) -> Cache {
        Cache { pinned_input: Some(pinned_input), ..self.clone() }
    }

    /// The rows, if it has them now.
    pub(crate) fn rows(&self) -> Option<Arc<dyn TableSource>> {
        if let State::Filled(rows) = self.id.state() { Some(rows) } else { None }
    }

    /// The rows, which `compute` makes of the input if nobody has yet, unless the cache is released.
    /// A failure leaves it empty, and the next action tries again. If two actions [have to](Turns)
    /// compute them, both get those that were ready first.
    pub(crate) fn filled(
        &self,
        compute: impl FnOnce(&Plan) -> Result<Arc<dyn TableSource>>,
    ) -> Result<Option<Arc<dyn TableSource>>> {
        let Some(rows) = self.id.0.upgrade() else { return Ok(None) };
        let fill = || {
            let computed = compute(&self.input());
            let mut state = lock(&rows.state);
            match &*state {
                State::Filled(first) => return Ok(Some(first.clone())),
                // A failure may only say that another action got there first.
                State::Released => return Ok(computed.ok()),
                State::Empty => *state = State::Filled(computed.clone()?),
            }
            drop(state);
            let input = lock(&self.input).clone();
            *lock(&self.input) = as_lineage(&input, &mut HashMap::new());
            computed.map(Some)
        };
        let is_done = || !matches!(self.id.state(), State::Empty);
        rows.filling.take(&is_done, fill)?.unwrap_or_else(|| Ok(self.rows()))
    }

    /// Lets go of the rows for good. Actions that are reading them finish first.
    pub(crate) fn release(&self) {
        if let Some(rows) = self.id.0.upgrade() {
            *lock(&rows.state) = State::Released;
        }
    }
}

/// The same plan, which owns the rows of no cache.
fn as_lineage(plan: &Plan, done: &mut HashMap<StepId, Plan>) -> Plan {
    if !plan.contents().has_cache {
        return plan.clone();
    }
    if let Some(known) = done.get(&plan.id()) {
        return known.clone();
    }
    let inputs: Vec<Plan> =
        with_room(|| plan.inputs().iter().map(|input| as_lineage(input, done)).collect());
    let node = match plan.node().clone() {
        Node::Cache(cache, tests) => Node::Cache(Cache { _owner: None, ..cache }, tests),
        Node::Opaque(opaque) => Node::Opaque(opaque.written_over(&inputs)),
        other => other,
    };
    done.entry(plan.id()).or_insert(plan.replaced(node, inputs)).clone()
}

impl Plan {
    pub(crate) fn cached(&self, level: StorageLevel) -> Plan {
        let (rows, input) = (Arc::default(), Arc::new(Mutex::new(self.clone())));
        let (id, has_input) = (CacheId(Arc::downgrade(&rows)), self.contents().has_input);
        let cache = Cache { level, input, pinned_input: None, has_input, id, _owner: Some(rows) };
        self.replaced(Node::Cache(cache, Vec::new()), Vec::new())
    }
}
