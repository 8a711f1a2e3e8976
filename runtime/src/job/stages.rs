//! The rows, the time and the spilled bytes of one stage, for `explain_analyze`.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::Context;

#[derive(Default)]
pub(crate) struct StageFigures {
    rows: AtomicU64,
    /// Summed over threads, and without the time of the operators that feed it.
    nanoseconds: AtomicU64,
    spilled_bytes: AtomicU64,
}

impl StageFigures {
    /// Charges this stage for what the thread does in `work`.
    pub(crate) fn over<R>(self: &Arc<Self>, work: impl FnOnce() -> R) -> R {
        Context { stage: Some(self.clone()), ..Context::current() }.enter(work)
    }

    pub(crate) fn note_rows(&self, rows: usize) {
        self.rows.fetch_add(rows as u64, Ordering::Relaxed);
    }

    /// What `explain_analyze` says of the stage.
    pub(crate) fn summary(&self) -> String {
        let [rows, nanoseconds, spilled] = [&self.rows, &self.nanoseconds, &self.spilled_bytes]
            .map(|figure| figure.load(Ordering::Relaxed));
        format!("{rows} rows, {:.1} ms, {spilled} bytes spilled", nanoseconds as f64 / 1e6)
    }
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
pub(crate) fn while_idle<R>(wait: impl FnOnce() -> R) -> R {
    Context { stage: None, ..Context::current() }.enter(wait)
}
