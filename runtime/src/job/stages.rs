//! Watches each operator as it runs: a `tracing` span, and figures for `explain_analyze`.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::Context;
use crate::Result;
use crate::plan::{Operator, Partition, Request};
use crate::scheduler::lock;

#[derive(Default)]
pub(super) struct StageFigures {
    rows: AtomicU64,
    /// Summed over threads, and without the time of the operators that feed it.
    nanoseconds: AtomicU64,
    spilled_bytes: AtomicU64,
}

/// The figures of every operator that has run, by its address.
#[derive(Default)]
pub(crate) struct Analysis(Mutex<HashMap<usize, Arc<StageFigures>>>);

impl Analysis {
    pub(crate) fn of(action: impl FnOnce() -> Result<()>) -> Result<Arc<Analysis>> {
        let analysis = Arc::new(Analysis::default());
        Context { analysis: Some(analysis.clone()), ..Context::current() }.enter(action)?;
        Ok(analysis)
    }

    /// What `explain_analyze` says of an operator.
    pub(crate) fn summary(&self, operator: &dyn Operator) -> Option<String> {
        let figures = lock(&self.0).get(&address(operator))?.clone();
        let [rows, nanoseconds, spilled] =
            [&figures.rows, &figures.nanoseconds, &figures.spilled_bytes]
                .map(|figure| figure.load(Ordering::Relaxed));
        Some(format!("{rows} rows, {:.1} ms, {spilled} bytes spilled", nanoseconds as f64 / 1e6))
    }
}

fn address(operator: &dyn Operator) -> usize {
    std::ptr::from_ref(operator).addr()
}

/// Charges the time since the thread last changed stage.
pub(super) fn charge_time(stage: Option<&StageFigures>) {
    thread_local! {
        static SINCE: Cell<Option<Instant>> = const { Cell::new(None) };
    }
    let now = Instant::now();
    if let Some((stage, since)) = stage.zip(SINCE.replace(Some(now))) {
        stage.nanoseconds.fetch_add((now - since).as_nanos() as u64, Ordering::Relaxed);
    }
}

pub(crate) fn note_spilled(bytes: usize) {
    tracing::trace!(bytes, "spilled");
    Context::with(|context| {
        context
            .stage
            .iter()
            .for_each(|stage| _ = stage.spilled_bytes.fetch_add(bytes as u64, Ordering::Relaxed));
    });
}

/// Time spent waiting for other threads is nobody's.
pub(crate) fn while_idle(wait: impl FnOnce()) {
    Context { stage: None, ..Context::current() }.enter(wait);
}

/// Whoever is listening to one operator.
#[derive(Clone)]
struct Watch {
    span: tracing::Span,
    figures: Option<Arc<StageFigures>>,
}

impl Watch {
    fn over<R>(&self, work: impl FnOnce() -> R) -> R {
        let _entered = self.span.enter();
        match &self.figures {
            Some(figures) => {
                Context { stage: Some(figures.clone()), ..Context::current() }.enter(work)
            }
            None => work(),
        }
    }
}

impl dyn Operator {
    /// Opens the operator, under watch if anybody is listening. Operators start their inputs so.
    pub(crate) fn start(&self, request: &Request) -> Result<Vec<Partition>> {
        #[cfg(feature = "spark")]
        if let Some(opened) = crate::cluster::open_instead(self, request) {
            return opened;
        }
        let analysis = Context::with(|context| context.analysis.clone());
        if analysis.is_none() && !tracing::span_enabled!(tracing::Level::INFO) {
            return self.open(request);
        }
        // An operator that `explain` does not show counts as part of whichever one pulls from it.
        let Some(step) = self.describe(request).into_iter().next() else {
            return self.open(request);
        };
        let watch = Watch {
            span: tracing::info_span!("stage", step),
            figures: analysis
                .map(|analysis| lock(&analysis.0).entry(address(self)).or_default().clone()),
        };
        let watched = |partition: Partition| {
            let watch = watch.clone();
            partition.adapt(|mut batches| {
                std::iter::from_fn(move || {
                    let batch = watch.over(|| batches.next());
                    if let (Some(figures), Some(Ok(batch))) = (&watch.figures, &batch) {
                        figures.rows.fetch_add(batch.len as u64, Ordering::Relaxed);
                    }
                    batch
                })
            })
        };
        Ok(watch.over(|| self.open(request))?.into_iter().map(watched).collect())
    }
}
