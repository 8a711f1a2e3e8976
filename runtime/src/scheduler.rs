//! Runs independent tasks on the current rayon pool.
//!
//! The caller works through the tasks itself, and idle pool threads join it. Unlike `rayon::join`,
//! a caller that has to wait never steals unrelated jobs. A single task costs no hand-over between
//! threads at all.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Result;
use crate::job::{Context, Memory, while_idle};

/// Work on fewer rows than this takes less time than waking another thread.
const PARALLEL_ROWS: usize = 16_384;
/// So many values take a plain loop long enough to be a task.
pub(crate) const PIECE_VALUES: usize = 32 * 1024;
const AWAKE_FOR: Duration = Duration::from_micros(300);

/// Locks a mutex whose contents stay valid even if a holder panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn threads() -> usize {
    rayon::current_num_threads()
        .min(Memory::current().map_or(usize::MAX, |memory| memory.most_threads()))
}

/// Runs `task` on every item and gives the results in the items' order.
///
/// Items start in order, and none starts after one has failed. The failure that is reported, an
/// `Err` or a panic, is that of the earliest item, whatever the thread count.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    map_all(items.into_iter().collect(), &task, true)
}

/// [`map`] for tasks that touch `rows` rows between them: small work stays on this thread.
pub(crate) fn map_sized<T: Send, R: Send>(
    rows: usize,
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    map_all(items.into_iter().collect(), &task, rows >= PARALLEL_ROWS)
}

/// Gives `task` each piece of `values` and where it starts, in parallel if there are many.
pub(crate) fn for_pieces<T: Send>(
    values: &mut [T],
    task: &(dyn Fn(usize, &mut [T]) + Sync),
) -> Result<()> {
    if values.len() < 2 * PIECE_VALUES {
        task(0, values);
        return Ok(());
    }
    let run = |(start, piece)| {
        task(start, piece);
        Ok(())
    };
    map((0..).step_by(PIECE_VALUES).zip(values.chunks_mut(PIECE_VALUES)), run).map(drop)
}

/// Runs `own` on this thread, and `other` on an idle one, or else afterwards.
pub(crate) fn beside(own: &mut (dyn FnMut() + Send), other: &mut (dyn FnMut() + Send)) {
    let (caller, own, other) =
        (std::thread::current().id(), Mutex::new(own), Mutex::new(Some(other)));
    let outcome = Mutex::new(Ok(()));
    share(threads().min(2) - 1, &|| {
        if std::thread::current().id() == caller {
            lock(&own)();
        }
        let Some(other) = lock(&other).take() else { return };
        *lock(&outcome) = panic::catch_unwind(AssertUnwindSafe(other));
    });
    outcome
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .unwrap_or_else(|payload| panic::resume_unwind(payload));
}

// There are many callers, so what is compiled for each of their types is kept to plain loops.

struct Task<'a, T, R> {
    run: &'a (dyn Fn(T) -> Result<R> + Sync),
    item: Option<T>,
    result: Option<R>,
}

trait Runnable: Send {
    fn run(&mut self) -> Result<()>;
}

impl<T: Send, R: Send> Runnable for Task<'_, T, R> {
    fn run(&mut self) -> Result<()> {
        self.result = Some((self.run)(self.item.take().expect("each task runs once"))?);
        Ok(())
    }
}

fn map_all<T: Send, R: Send>(
    items: Vec<T>,
    run: &(dyn Fn(T) -> Result<R> + Sync),
    is_parallel: bool,
) -> Result<Vec<R>> {
    let mut tasks = Vec::with_capacity(items.len());
    for item in items {
        tasks.push(Task { run, item: Some(item), result: None });
    }
    let mut erased: Vec<Mutex<&mut dyn Runnable>> = Vec::with_capacity(tasks.len());
    for task in &mut tasks {
        erased.push(Mutex::new(task));
    }
    run_tasks(&erased, is_parallel)?;
    let mut results = Vec::with_capacity(tasks.len());
    for task in &mut tasks {
        results.push(task.result.take().expect("every task has run"));
    }
    Ok(results)
}

fn run_tasks(tasks: &[Mutex<&mut dyn Runnable>], is_parallel: bool) -> Result<()> {
    if !is_parallel {
        return tasks.iter().try_for_each(|task| lock(task).run());
    }
    run(tasks.len(), &|index| {
        Context::check_cancelled()?;
        lock(&tasks[index]).run()
    })
}

enum Failure {
    Error(crate::Error),
    Panic(Box<dyn Any + Send>),
}

fn run(count: usize, task: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let memory = Memory::current()?;
    let threads = if count <= 1 { 1 } else { count.min(threads()) };
    let working = Working::start();
    let is_counted = !working.was_already && memory.counts_threads();
    let _reserved = is_counted.then(|| memory.reserve_threads(threads)).transpose()?;
    if threads == 1 {
        return (0..count).try_for_each(task);
    }
    let (next, seats) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let earliest_failure: Mutex<Option<(usize, Failure)>> = Mutex::new(None);
    // From these spans a subscriber can tell the total work and the critical path.
    let tasks = tracing::trace_span!("tasks", count);
    let task = |index: usize| tracing::trace_span!(parent: &tasks, "task").in_scope(|| task(index));
    let entered = tasks.enter();
    share(threads - 1, &|| {
        // A thread leaves if there is no longer room for all of them.
        let seat = seats.fetch_add(1, Ordering::Relaxed);
        while seat < memory.most_threads() {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= count {
                return;
            }
            let failure = match panic::catch_unwind(AssertUnwindSafe(|| task(index))) {
                Ok(Ok(())) => continue,
                Ok(Err(error)) => Failure::Error(error),
                Err(payload) => Failure::Panic(payload),
            };
            next.fetch_max(count, Ordering::Relaxed);
            let mut earliest = lock(&earliest_failure);
            if earliest.as_ref().is_none_or(|(known, _)| index < *known) {
                *earliest = Some((index, failure));
            }
        }
    });
    drop(entered);
    match earliest_failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
        None => Ok(()),
        Some((_, Failure::Error(error))) => Err(error),
        Some((_, Failure::Panic(payload))) => panic::resume_unwind(payload),
    }
}

thread_local! {
    static IS_WORKING: Cell<bool> = const { Cell::new(false) };
}

/// Marks this thread as running tasks, until it is dropped.
struct Working {
    was_already: bool,
}

impl Working {
    fn start() -> Working {
        Working { was_already: IS_WORKING.replace(true) }
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        IS_WORKING.set(self.was_already);
    }
}

/// Runs `work` as a task that nobody scheduled.
pub(crate) fn as_task<R>(work: impl FnOnce() -> R) -> R {
    let _working = Working::start();
    work()
}

/// Has a pool's thread call `work`, and does not wait for it. It is told whether it may run tasks, which
/// it may not if user code stole it in the middle of another.
pub(crate) fn spawn(work: Box<dyn FnOnce(bool) + Send>) {
    // What it owns may panic as it is dropped, for which rayon would abort the process.
    rayon::spawn(|| drop(panic::catch_unwind(AssertUnwindSafe(|| work(!IS_WORKING.get())))));
}

/// How many offers have been made. A helper that sees it change goes back to the pool for the next.
static OFFERS: AtomicUsize = AtomicUsize::new(0);

type Work = &'static (dyn Fn() + Sync);

/// An offer of work to the pool, which the caller withdraws before it returns.
struct Offer {
    state: Mutex<OfferState>,
    helper_left: Condvar,
}

struct OfferState {
    work: Option<Work>,
    helpers: usize,
}

impl Offer {
    fn help(&self, context: Context) {
        let (working, mut state) = (Working::start(), lock(&self.state));
        // User code that waits for rayon can steal an offer. Its own task must not be buried under others.
        let Some(work) = state.work.filter(|_| !working.was_already) else { return };
        state.helpers += 1;
        drop(state);
        // A panic here aborts the process, as in any `rayon::spawn`, so the count cannot leak.
        context.enter(work);
        lock(&self.state).helpers -= 1;
        self.helper_left.notify_one();
        let offers = OFFERS.load(Ordering::Relaxed);
        stay_awake(|| OFFERS.load(Ordering::Relaxed) == offers);
    }
}

struct WithdrawOnDrop(Arc<Offer>);

impl Drop for WithdrawOnDrop {
    fn drop(&mut self) {
        let Offer { state, helper_left } = &*self.0;
        lock(state).work = None;
        while_idle(|| {
            stay_awake(|| lock(state).helpers > 0);
            drop(helper_left.wait_while(lock(state), |state| state.helpers > 0));
        });
    }
}

/// Calls `work` here and on up to `helpers` pool threads, and returns when no call is running.
fn share(helpers: usize, work: &(dyn Fn() + Sync)) {
    // SAFETY: helpers reach `work` only through the offer, while counted in it. Dropping the guard
    // removes `work` and waits for that count to reach zero, so no use outlives this borrow.
    let erased = unsafe { std::mem::transmute::<&(dyn Fn() + Sync), Work>(work) };
    let guard = WithdrawOnDrop(Arc::new(Offer {
        state: Mutex::new(OfferState { work: Some(erased), helpers: 0 }),
        helper_left: Condvar::new(),
    }));
    for _ in 0..helpers {
        let (offer, context) = (guard.0.clone(), Context::for_helper());
        rayon::spawn(move || offer.help(context));
    }
    OFFERS.fetch_add(1, Ordering::Relaxed);
    work();
}

/// Waking a thread takes as long as a small task, and a job's next step is seldom far off.
fn stay_awake(is_waiting: impl Fn() -> bool) {
    let start = Instant::now();
    while is_waiting() && start.elapsed() < AWAKE_FOR {
        std::thread::yield_now();
    }
}
