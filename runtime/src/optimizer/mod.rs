//! Rewrites a plan into one that gives the same rows with less work.
//!
//! Each rule has a file, and [`rewrite`] lists them in their order. A rule changes neither the rows
//! nor a promised order, and moves only pure code, so users' code sees no row that it would not
//! have seen. It decides from the plan and the sources' statistics alone, so results repeat.

mod cardinality;
mod eager_aggregation;
mod explain;
mod join_inference;
mod join_order;
mod join_ranges;
mod lookups;
mod outer_to_inner;
mod partial_distinct;
mod passage;
mod predicate_pushdown;
mod runtime_filters;
mod shared_steps;

pub(crate) use explain::{Observations, explain};

use self::cardinality::Estimator;
use crate::plan::{Plan, Request};
use crate::predicate::Predicate;

/// What the executor that is to run a plan allows.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    /// Without the rules, steps are still shared, and columns and limits still pushed down.
    pub(crate) applies_rules: bool,
    /// Whether one process runs all of the plan. Only then can a join's keys reach a scan, and only
    /// then does everybody who plans know what a cache holds.
    pub(crate) is_local: bool,
}

/// The plan to run for `request`. A cache's input is left to whoever fills it.
pub(crate) fn optimize(plan: &Plan, request: &Request, settings: Settings) -> Plan {
    let (mut plan, shared) = shared_steps::find(plan);
    if settings.applies_rules {
        let estimator = &mut Estimator::new(settings.is_local);
        plan = rewrite(&plan, Predicate::TRUE, settings, estimator);
        for step in &shared {
            let needed_rows = shared_steps::needed_rows(step);
            let rewritten = rewrite(&step.plan(), needed_rows, settings, estimator);
            step.step().plan = rewritten;
        }
    }
    shared_steps::note_demands(&plan, request, &shared);
    plan
}

/// Applies each rule to a tree of steps. Rows that fail `needed_rows` may be left out.
fn rewrite(
    plan: &Plan,
    needed_rows: Predicate,
    settings: Settings,
    estimator: &mut Estimator,
) -> Plan {
    // It also makes outer joins inner, and infers keys and filters at each join.
    let plan = predicate_pushdown::apply(plan, needed_rows);
    let plan = partial_distinct::apply(&plan, settings.is_local);
    if !plan.contents().has_join {
        return plan;
    }
    let plan = join_order::apply(&plan, estimator);
    let plan = eager_aggregation::apply(&plan, settings.is_local, estimator);
    if settings.is_local { runtime_filters::apply(&plan, estimator) } else { plan }
}
