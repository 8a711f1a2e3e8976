//! These use no runtime but the few lines of `block_on`.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};

use fuseline::nonblocking::{self, AsyncActions, ResultStream};
use fuseline::prelude::*;
use fuseline::{ErrorKind, Job, Result};

use super::{Endless, PATIENCE, numbers_of, random_plan};

/// It polls only when it is woken, so a lost wake-up fails.
fn block_on<F: Future + Send>(future: F) -> F::Output {
    struct Bell(Sender<()>);
    impl Wake for Bell {
        fn wake(self: Arc<Self>) {
            let _ = self.0.send(());
        }
    }
    let ((ring, rung), mut future) = (channel(), pin!(future));
    let waker = Waker::from(Arc::new(Bell(ring)));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => rung.recv_timeout(PATIENCE).unwrap(),
        }
    }
}

fn poll_once<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(Waker::noop()))
}

/// Starts them all before it waits for any.
fn join_all<F: Future<Output: Send> + Send + Unpin>(
    futures: impl Iterator<Item = F>,
) -> Vec<F::Output> {
    let started = Vec::from_iter(futures.map(|mut future| (poll_once(&mut future), future)));
    let finish = |(polled, future)| match polled {
        Poll::Ready(output) => output,
        Poll::Pending => block_on(future),
    };
    started.into_iter().map(finish).collect()
}

fn drain<T: Send>(mut stream: ResultStream<T>) -> Result<Vec<T>> {
    block_on(async move {
        let mut items = Vec::new();
        while let Some(item) = stream.try_next().await? {
            items.push(item);
        }
        Ok(items)
    })
}

#[test]
fn futures_and_streams_give_the_rows_in_order() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(18);
    for _ in 0..10 {
        let (plan, expected) = random_plan(&mut random);
        assert!(
            block_on(plan.collect_async())? == expected && drain(plan.row_stream())? == expected
        );
        assert_eq!(block_on(plan.count_async())?, expected.len());
        assert_eq!(block_on(plan.first_async())?.as_ref(), expected.first());
        assert_eq!(block_on(plan.take_async(2))?, expected[..expected.len().min(2)]);
        let batches = drain(plan.to_frame().record_batch_stream())?;
        assert!(batches.iter().flat_map(numbers_of).eq(expected));
    }
    Ok(())
}

#[test]
fn every_kind_of_row_can_be_streamed() -> Result<()> {
    let numbers = Dataset::range(0..40_000);
    let doubled = drain(pipeline!(numbers.with_column(double = _.value * 2)).row_stream())?;
    assert!(doubled.iter().map(|row| row.double).eq((0..80_000).step_by(2)));

    #[derive(Encoder)]
    struct Noted {
        id: i64,
        #[encoder(skip)]
        note: String,
    }
    let noted = drain(numbers.map(|id| Noted { id, note: id.to_string() }).row_stream())?;
    assert!(noted.len() == 40_000 && noted.iter().all(|row| row.note == row.id.to_string()));

    let rows = drain(numbers.to_frame().row_stream())?;
    assert_eq!(rows[39_999].get::<i64>("value")?, 39_999);
    assert_eq!(rows[39_999].get::<i8>("value").unwrap_err().row(), Some(40_000));
    Ok(())
}

#[test]
fn polling_does_not_wait_for_the_action() -> Result<()> {
    let (open, gate) = channel();
    let gate = Mutex::new(gate);
    let gated = Dataset::range(0..1)
        .map(move |n| gate.lock().unwrap().recv_timeout(PATIENCE).map_or(-1, |()| n));
    let (mut future, mut stream) = (gated.collect_async(), gated.row_stream());
    assert!(
        poll_once(&mut future).is_pending() && poll_once(&mut pin!(stream.try_next())).is_pending()
    );
    (0..2).for_each(|_| open.send(()).unwrap());
    assert_eq!((block_on(future)?, drain(stream)?), (vec![0], vec![0]));
    Ok(())
}

#[test]
fn a_dropped_action_stops_and_leaves_its_job_alone() -> Result<()> {
    let ((numbers, endless), job) = (Endless::new(), Job::new());
    // A job inside it does not hide that it has been dropped.
    let action = move || Job::new().run(|| numbers.reduce(i64::max));
    let mut future = job.run(|| nonblocking::run(action));
    assert!(poll_once(&mut future).is_pending());
    endless.has_begun.recv_timeout(PATIENCE).unwrap();
    drop(future);
    endless.stopped();

    let count = || block_on(job.run(|| Dataset::range(0..5).count_async()));
    assert_eq!(count()?, 5);
    job.cancel();
    assert_eq!(count().unwrap_err().kind(), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn a_write_that_is_dropped_in_its_last_row_leaves_no_output() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let ((reach, reached), (resume, resumed), (end, ended)) = (channel(), channel(), channel());
    let (path, resumed) = (folder.path().join("out"), Mutex::new(resumed));
    let rows = Dataset::range(0..50_000).map(move |n| {
        if n == 49_999 {
            reach.send(()).unwrap();
            resumed.lock().unwrap().recv_timeout(PATIENCE).unwrap()
        }
        n
    });
    let mut write = nonblocking::run(move || Ok(end.send(rows.write().parquet(path))));
    assert!(poll_once(&mut write).is_pending());
    reached.recv_timeout(PATIENCE).unwrap();
    drop(write);
    resume.send(()).unwrap();
    assert_eq!(ended.recv_timeout(PATIENCE).unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(std::fs::read_dir(&folder)?.count(), 0);
    Ok(())
}

#[test]
fn a_stream_has_back_pressure_and_stops_when_dropped() -> Result<()> {
    let (numbers, endless) = Endless::new();
    let mut stream = numbers.row_stream();
    assert_eq!(block_on(stream.try_next())?, Some(0));
    // Time passes in which it could run away.
    assert_eq!(drain(Dataset::range(0..300_000).row_stream())?.len(), 300_000);
    drop((numbers, stream));
    assert!(endless.stopped() <= 3 * 8192 * (rayon::current_num_threads() + 1));
    Ok(())
}

#[test]
fn a_panic_reaches_the_awaiting_task_and_an_error_ends_a_stream() {
    let numbers =
        Dataset::range(0..90_000).map(|n| if n < 70_000 { n } else { panic!("in a map") });
    let future = catch_unwind(AssertUnwindSafe(|| block_on(numbers.collect_async())));
    for outcome in [future, catch_unwind(AssertUnwindSafe(|| drain(numbers.row_stream())))] {
        assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&"in a map"));
    }
    let mut stream = pipeline!(Dataset::range(0..90_000).map(1 / _.value)).row_stream();
    assert!(block_on(stream.try_next()).is_err());
    assert!(block_on(stream.try_next()).unwrap().is_none());
}

#[test]
fn a_burst_under_a_small_limit_takes_few_threads_and_ends() {
    let job = Job::new().memory_limit(4 << 20);
    let sorted = pipeline!(Dataset::range(0..20_000).sort_by(desc(_.value)));
    let request = |_| {
        let sorted = sorted.clone();
        job.run(|| {
            nonblocking::run(move || Ok((sorted.collect()?[0], std::thread::current().id())))
        })
    };
    // It keeps its sorted rows, and so its place in the budget, for as long as the others run.
    let mut idle = job.run(|| sorted.row_stream());
    assert_eq!(block_on(idle.try_next()).unwrap(), Some(19_999));
    let most_threads = 16.max(2 * rayon::current_num_threads());
    let answers = join_all((0..3 * most_threads).map(request));
    let (firsts, threads): (HashSet<i64>, HashSet<_>) =
        answers.into_iter().map(Result::unwrap).unzip();
    assert!(firsts == HashSet::from([19_999]) && threads.len() <= most_threads);
    assert!(drain(idle).unwrap().into_iter().eq((0..19_999).rev()));
}

#[test]
fn idle_streams_and_nested_actions_do_not_use_up_the_threads() {
    let many = 40.max(5 * rayon::current_num_threads());
    let mut streams = Vec::from_iter((0..many).map(|_| Dataset::range(0..i64::MAX).row_stream()));
    streams.iter_mut().for_each(|stream| assert_eq!(block_on(stream.try_next()).unwrap(), Some(0)));
    let nested = |_| nonblocking::run(|| block_on(Dataset::range(0..7).count_async()));
    assert!(join_all((0..many).map(nested)).into_iter().all(|count| count.unwrap() == 7));
}

#[test]
fn what_an_action_returns_outlives_its_future() -> Result<()> {
    let reader = block_on(nonblocking::run(|| Ok(Dataset::range(0..3).lazy_record_batches())))?;
    assert_eq!(read::record_batches(reader).load::<i64>()?.collect()?, [0, 1, 2]);
    Ok(())
}
