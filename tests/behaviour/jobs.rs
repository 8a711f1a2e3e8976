//! Cancelling a job, and watching it.

use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use fuseline::prelude::*;
use fuseline::{ErrorKind, Job};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};

use crate::support::with_threads;

#[test]
fn another_thread_cancels_a_job_that_would_not_end() {
    let (job, (started, has_started)) = (Job::new(), mpsc::channel());
    let endless = Dataset::range(0..4_000_000).cartesian(&Dataset::range(0..100_000));
    let endless = endless.map(move |(a, b): (i64, i64)| {
        _ = (b == 0).then(|| started.send(()));
        a % 7
    });
    let handle = job.clone();
    let canceller = std::thread::spawn(move || has_started.recv().map(|()| handle.cancel()));
    with_threads(3, || {
        let outcome = job.run(|| pipeline!(endless.distinct()).count());
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
        assert_eq!(Dataset::range(0..100_000).count().unwrap(), 100_000);
    });
    canceller.join().unwrap().unwrap();
}

#[test]
fn explain_analyze_counts_each_stages_rows() {
    let numbers: Dataset<i64> = (0..100_000).collect();
    let grouped = pipeline!(numbers.filter(_ % 4 == 0).group_by(k = _ % 100).agg(n = count()));
    let plan = grouped.explain_analyze_string().unwrap();
    let rows_of = |step: &str| {
        let line = plan.lines().find(|line| line.contains(step)).expect(&plan);
        assert!(line.ends_with(" ms, 0 bytes spilled)"), "{line}");
        line.rsplit_once("  (").unwrap().1.split(' ').next().unwrap().parse::<usize>().unwrap()
    };
    assert_eq!(["Scan", "filter", "Merge"].map(rows_of), [100_000, 25_000, 25]);
}

/// Notes the step of each span, and how often any is entered.
#[derive(Default)]
struct Listener {
    steps: Mutex<Vec<String>>,
    entries: AtomicUsize,
}

impl tracing::Subscriber for Listener {
    fn enabled(&self, _: &tracing::Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        let mut steps = self.steps.lock().unwrap();
        span.record(&mut |_: &Field, step: &dyn Debug| steps.push(format!("{step:?}")));
        Id::from_u64(steps.len() as u64)
    }

    fn enter(&self, _: &Id) {
        self.entries.fetch_add(1, Ordering::Relaxed);
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &tracing::Event<'_>) {}
    fn exit(&self, _: &Id) {}
}

#[test]
fn stages_emit_tracing_spans() {
    let (numbers, listener) = (Dataset::from(vec![3, 1, 2]), Arc::new(Listener::default()));
    // With a single dispatcher, tracing would let the other tests' threads, which have none, decide
    // that nobody is interested in a span.
    let _second = tracing::Dispatch::new(Listener::default());
    let sorted = pipeline!(numbers.filter(_ > 1).sort_by(_.value));
    let rows = tracing::subscriber::with_default(listener.clone(), || sorted.collect());
    assert_eq!(rows.unwrap(), [2, 3]);
    let steps = listener.steps.lock().unwrap();
    for step in ["Sort by", "Fused loop: filter", "Scan memory"] {
        assert!(steps.iter().any(|found| found.contains(step)), "{steps:?}");
    }
    assert!(listener.entries.load(Ordering::Relaxed) >= steps.len());
}
