//! A step that one action uses several times.

use std::sync::{Mutex, MutexGuard};

use super::{Plan, Request};
use crate::predicate::Predicate;
use crate::scheduler::lock;

/// The optimizer makes one for each action, and fills it in as it meets the uses.
pub(crate) struct Shared(Mutex<SharedStep>);

pub(crate) struct SharedStep {
    pub(crate) plan: Plan,
    /// For each use, what holds for the rows that it needs.
    pub(crate) needed_rows: Vec<Predicate>,
    /// What satisfies every use, and how many there are.
    pub(crate) demand: Option<(Request, usize)>,
}

impl Shared {
    pub(crate) fn new(plan: Plan) -> Shared {
        Shared(Mutex::new(SharedStep { plan, needed_rows: Vec::new(), demand: None }))
    }

    pub(crate) fn step(&self) -> MutexGuard<'_, SharedStep> {
        lock(&self.0)
    }

    pub(crate) fn plan(&self) -> Plan {
        self.step().plan.clone()
    }

    /// What satisfies every use, and how many there are.
    pub(crate) fn demand(&self) -> (Request, usize) {
        let step = self.step();
        step.demand.clone().unwrap_or_else(|| (Request::all(step.plan.schema()), 1))
    }
}
