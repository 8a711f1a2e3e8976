//! Measures each query's total work and its critical path, whose ratio bounds what more cores can gain.
//!
//! The scheduler has a span for each set of tasks that may run at once, and for each task. A query runs
//! on far more threads than there are cores, so that it divides its work as on a large machine, and
//! each stretch is timed by its own thread's CPU clock, so that waiting for a core counts for nothing.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

use crate::Result;
use crate::answer::Answer;
use crate::catalog::Catalog;
use crate::options::Options;
use crate::report::geometric_mean;
use crate::run::check;
use crate::suite::Suite;

/// The size of the pool.
pub const THREADS: usize = 64;

pub fn suite(suite: &Suite, options: &Options) -> Result<()> {
    // An earlier suite may have set it.
    let _ = tracing::subscriber::set_global_default(Recorder::default());
    println!("## {}, critical path\n", suite.name);
    println!("| query | work, ms | critical path, ms | work / path |\n|--:|--:|--:|--:|");
    let mut ratios = Vec::new();
    for queries in suite.queries.chunk_by(|a, b| a.data == b.data) {
        let folder = queries[0].data.ensure(&options.data, options.scale)?;
        let catalog = Catalog::new(folder, suite.source, options.scale);
        for query in queries {
            let answer = Answer::from_batches(&(query.run)(&catalog)?.into_batches()?)?;
            check(query, &catalog, Some(answer))?;
            let mut costs = Vec::new();
            for _ in 0..options.runs {
                begin();
                let output = (query.run)(&catalog);
                costs.push(end());
                output?;
            }
            costs.sort_by(|a, b| a.parallelism().total_cmp(&b.parallelism()));
            let cost = costs[options.runs / 2];
            let [work, path] = [cost.work, cost.path].map(|time| time.as_secs_f64() * 1e3);
            println!("| {} | {work:.1} | {path:.2} | {:.1} |", query.name, cost.parallelism());
            ratios.push(Some(cost.parallelism()));
        }
    }
    println!("| geometric mean | | | {:.1} |\n", geometric_mean(ratios.into_iter()).unwrap_or(0.0));
    Ok(())
}

#[derive(Clone, Copy, Default)]
struct Cost {
    work: Duration,
    path: Duration,
}

impl Cost {
    fn parallelism(&self) -> f64 {
        self.work.div_duration_f64(self.path)
    }

    fn add_after(&mut self, later: Cost) {
        (self.work, self.path) = (self.work + later.work, self.path + later.path);
    }

    fn add_beside(&mut self, other: Cost) {
        (self.work, self.path) = (self.work + other.work, self.path.max(other.path));
    }
}

/// A query or a task that a thread is in the middle of.
struct Strand {
    cost: Cost,
    /// The thread's clock when the strand last went on by itself.
    resumed: Duration,
}

thread_local! {
    static STRANDS: RefCell<Vec<Strand>> = const { RefCell::new(Vec::new()) };
}

fn begin() {
    STRANDS.with_borrow_mut(|all| all.push(Strand { cost: Cost::default(), resumed: cpu_time() }));
}

fn pause() {
    with_current(|strand| {
        let alone = cpu_time() - strand.resumed;
        strand.cost.add_after(Cost { work: alone, path: alone });
    });
}

fn resume(meanwhile: Cost) {
    with_current(|strand| {
        strand.cost.add_after(meanwhile);
        strand.resumed = cpu_time();
    });
}

fn end() -> Cost {
    pause();
    STRANDS.with_borrow_mut(Vec::pop).map(|strand| strand.cost).unwrap_or_default()
}

fn with_current(change: impl FnOnce(&mut Strand)) {
    STRANDS.with_borrow_mut(|all| all.last_mut().map(change));
}

#[cfg(unix)]
fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes only to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[cfg(not(unix))]
fn cpu_time() -> Duration {
    unreachable!("the option is refused here")
}

enum Span {
    /// A set of tasks, and the cost of those that have ended.
    Tasks(Cost),
    /// One task of this set.
    Task(Id),
}

#[derive(Default)]
struct Recorder {
    last_id: AtomicU64,
    spans: Mutex<HashMap<Id, Span>>,
}

impl Recorder {
    fn spans(&self) -> std::sync::MutexGuard<'_, HashMap<Id, Span>> {
        self.spans.lock().expect("no thread panics while it records")
    }
}

impl Subscriber for Recorder {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_span() && metadata.target() == "fuseline::scheduler"
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        let id = Id::from_u64(self.last_id.fetch_add(1, Ordering::Relaxed) + 1);
        let tasks = span.parent().cloned().filter(|_| span.metadata().name() == "task");
        self.spans().insert(id.clone(), tasks.map_or(Span::Tasks(Cost::default()), Span::Task));
        id
    }

    fn enter(&self, id: &Id) {
        let is_task = matches!(self.spans().get(id), Some(Span::Task(_)));
        if is_task { begin() } else { pause() }
    }

    fn exit(&self, id: &Id) {
        let span = self.spans().remove(id);
        match span {
            Some(Span::Tasks(cost)) => resume(cost),
            Some(Span::Task(tasks)) => {
                let own = end();
                if let Some(Span::Tasks(cost)) = self.spans().get_mut(&tasks) {
                    cost.add_beside(own);
                }
            }
            None => {}
        }
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn event(&self, _: &Event<'_>) {}
}
