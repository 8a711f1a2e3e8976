use std::panic::{AssertUnwindSafe, catch_unwind};

use fuseline::arrow::array::RecordBatchReader;
use fuseline::arrow::schema::ArrowError;
use fuseline::prelude::*;
use fuseline::{Error, ErrorKind, Job};

use super::{Endless, in_parallel, numbers_of, on_threads, random_plan};

fn kind_of(error: ArrowError) -> ErrorKind {
    let ArrowError::ExternalError(cause) = error else { panic!("{error}") };
    cause.downcast::<Error>().unwrap().kind()
}

#[test]
fn batches_come_in_order_and_alike_on_any_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(18);
    for _ in 0..20 {
        let (plan, expected) = random_plan(&mut random);
        let read = |threads| {
            let reader = plan.lazy_record_batches();
            on_threads(threads, || Vec::from_iter(reader.map(|batch| numbers_of(&batch.unwrap()))))
        };
        let batches = read(1);
        assert!(batches.concat() == expected && read(4) == batches);
    }
}

#[test]
fn a_frame_with_no_rows_still_has_its_schema() {
    let frame = Dataset::from(vec![(1, "a".to_owned())]).to_frame().limit(0);
    let mut reader = frame.lazy_record_batches();
    assert_eq!(reader.schema(), frame.to_record_batches().unwrap()[0].schema());
    assert!(reader.next().is_none());
}

#[test]
fn partitions_are_computed_side_by_side() {
    let numbers = in_parallel(&Dataset::range(0..100_000), [0, 32_768]);
    let rows = |batch: Result<_, _>| numbers_of(&batch.unwrap()).len();
    assert_eq!(on_threads(3, || numbers.lazy_record_batches().map(rows).sum::<usize>()), 100_000);
}

#[test]
fn nothing_runs_unasked_little_runs_ahead_and_dropping_stops_it() {
    let (numbers, endless) = Endless::new();
    drop((numbers.lazy_record_batches(), numbers));
    assert_eq!(endless.stopped(), 0);

    let (numbers, endless) = Endless::new();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let mut reader = numbers.lazy_record_batches();
    assert_eq!(numbers_of(&pool.install(|| reader.next()).unwrap().unwrap())[..2], [0, 1]);
    // Every thread has come back to the pool, although the reader lives.
    pool.broadcast(|_| ());
    drop((numbers, reader));
    assert!(endless.stopped() <= 9 * 8192);
}

#[test]
fn the_earliest_failure_comes_after_the_rows_before_it() {
    let numbers = Dataset::range(0..200_000).map(|number| {
        assert!(number != 70_000, "too late to be reported");
        number
    });
    let quotients = pipeline!(numbers.select(quotient = 1 / (_.value - 40_960)));
    let mut outcomes: Vec<_> = on_threads(4, || quotients.lazy_record_batches().collect());
    assert_eq!(
        kind_of(outcomes.pop().unwrap().unwrap_err()),
        quotients.collect().unwrap_err().kind()
    );
    assert_eq!(outcomes.into_iter().map(|batch| batch.unwrap().num_rows()).sum::<usize>(), 40_960);

    let mut reader = numbers.lazy_record_batches();
    let payload = catch_unwind(AssertUnwindSafe(|| reader.by_ref().count())).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"too late to be reported"));
    assert!(reader.next().is_none());
}

#[test]
fn it_belongs_to_the_job_in_which_it_was_made() {
    let job = Job::new();
    let mut reader = job.run(|| Dataset::range(0..i64::MAX).lazy_record_batches());
    reader.next().unwrap().unwrap();
    drop(job.run(|| Dataset::range(0..9).lazy_record_batches()));
    reader.next().unwrap().unwrap();
    job.cancel();
    assert_eq!(kind_of(reader.next().unwrap().unwrap_err()), ErrorKind::Cancelled);
}

#[test]
fn a_limit_with_no_room_to_run_ahead_changes_nothing() {
    let sorted = pipeline!(Dataset::range(0..150_000).sort_by(desc(_.value)));
    let reader = Job::new().memory_limit(256 << 10).run(|| sorted.lazy_record_batches());
    assert!(reader.flat_map(|batch| numbers_of(&batch.unwrap())).eq((0..150_000).rev()));
}
