//! Watches each step as it runs: a `tracing` span, and figures for `explain_analyze`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use crate::Result;
use crate::data::Partition;
use crate::job::StageFigures;
use crate::optimizer::Observations;
use crate::plan::{Cache, Node, Plan, Request, StepId};

/// What one action's steps have done.
#[derive(Default)]
pub(super) struct Analysis {
    /// Each step is kept, so that no other takes its id.
    steps: RefCell<HashMap<StepId, (Plan, Arc<StageFigures>)>>,
    /// By the cache's address, the plan that filled it.
    fillings: RefCell<HashMap<usize, Plan>>,
    /// By the cache's address, the figures of filling it, until a step of the plan reads it.
    unclaimed: RefCell<HashMap<usize, Arc<StageFigures>>>,
}

impl Analysis {
    pub(super) fn note_filling(&self, cache: &Cache, plan: &Plan) {
        self.fillings.borrow_mut().insert(cache.id().address(), plan.clone());
    }

    /// A cache that is filled before the plan is optimized passes its figures to its first use.
    fn figures_for(&self, plan: &Plan, request: &Request) -> Arc<StageFigures> {
        let mut figures = Arc::default();
        if let Node::Cache(cache, _) = plan.node() {
            let mut unclaimed = self.unclaimed.borrow_mut();
            figures = unclaimed.remove(&cache.id().address()).unwrap_or_default();
            unclaimed.extend(
                (request.limit == Some(0)).then(|| (cache.id().address(), Arc::clone(&figures))),
            );
        }
        self.steps.borrow_mut().entry(plan.id()).or_insert((plan.clone(), figures)).1.clone()
    }
}

impl Observations for Analysis {
    fn figures(&self, step: &Plan) -> Option<String> {
        self.steps.borrow().get(&step.id()).map(|(_, figures)| figures.summary())
    }

    fn filled_by(&self, cache: &Cache) -> Option<Plan> {
        self.fillings.borrow().get(&cache.id().address()).cloned()
    }
}

/// Whoever is listening to one step.
#[derive(Clone)]
struct Watch {
    span: tracing::Span,
    figures: Option<Arc<StageFigures>>,
}

impl Watch {
    fn over<R>(&self, work: impl FnOnce() -> R) -> R {
        let _entered = self.span.enter();
        match &self.figures {
            Some(figures) => figures.over(work),
            None => work(),
        }
    }
}

/// Opens a step by `open`, under watch if anybody is listening.
pub(super) fn watched(
    plan: &Plan,
    request: &Request,
    analysis: Option<&Analysis>,
    open: impl FnOnce() -> Result<Vec<Partition>>,
) -> Result<Vec<Partition>> {
    if analysis.is_none() && !tracing::span_enabled!(tracing::Level::INFO) {
        return open();
    }
    // A step that `explain` does not show counts as part of whichever one pulls from it.
    let Some(step) = plan.describe(request).into_iter().next() else { return open() };
    let watch = Watch {
        span: tracing::info_span!("stage", step),
        figures: analysis.map(|analysis| analysis.figures_for(plan, request)),
    };
    let watched = |partition: Partition| {
        let watch = watch.clone();
        partition.adapt(|mut batches| {
            std::iter::from_fn(move || {
                let batch = watch.over(|| batches.next());
                if let (Some(figures), Some(Ok(batch))) = (&watch.figures, &batch) {
                    figures.note_rows(batch.len);
                }
                batch
            })
        })
    };
    Ok(watch.over(open)?.into_iter().map(watched).collect())
}
