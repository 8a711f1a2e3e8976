use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};

use fuseline::arrow::array::types::Int32Type;
use fuseline::arrow::array::{
    ArrayRef, DictionaryArray, Float64Array, Int64Array, ListArray, RecordBatch,
    RecordBatchIterator, RecordBatchReader, StringArray,
};
use fuseline::arrow::schema::ArrowError;
use fuseline::prelude::*;
use fuseline::{ErrorKind, Job};

use super::{PATIENCE, in_parallel, numbers_of, on_threads};

fn batch(numbers: std::ops::Range<i64>) -> Result<RecordBatch, ArrowError> {
    let column: ArrayRef = Arc::new(Int64Array::from_iter_values(numbers));
    RecordBatch::try_from_iter([("value", column)])
}

fn reader_of(
    batches: impl IntoIterator<Item = Result<RecordBatch, ArrowError>, IntoIter: Send + 'static>,
) -> impl RecordBatchReader + Send + 'static {
    RecordBatchIterator::new(batches.into_iter(), batch(0..0).unwrap().schema())
}

fn load(
    batches: impl IntoIterator<Item = Result<RecordBatch, ArrowError>, IntoIter: Send + 'static>,
) -> Dataset<i64> {
    read::record_batches(reader_of(batches)).load().unwrap()
}

#[test]
fn rows_and_float_bits_do_not_depend_on_the_threads() {
    let mut random = fastrand::Rng::with_seed(18);
    for _ in 0..8 {
        let mut ends = vec![0];
        for _ in 0..random.usize(0..8) {
            let most = random.choice([1, 10, 9000, 70_000]).unwrap();
            ends.push(ends[ends.len() - 1] + random.i64(0..most));
        }
        let batches = Vec::from_iter(ends.windows(2).map(|ends| batch(ends[0]..ends[1]).unwrap()));
        let open = move || Ok(reader_of(batches.clone().into_iter().map(Ok)));
        let partitions = random.choice([1, 2, 256]).unwrap();
        let numbers = read::record_batches_with(open).partitions(partitions).load::<i64>().unwrap();
        let total = pipeline!(numbers.agg(total = sum(1.0 / (_.value as f64 + 0.1))));
        let run = |threads| {
            on_threads(threads, || (numbers.collect().unwrap(), total.show_string(1, 0).unwrap()))
        };
        let alone = run(1);
        assert!(alone.0.iter().copied().eq(0..ends[ends.len() - 1]) && run(4) == alone);
    }
}

#[test]
fn the_work_after_it_is_parallel() {
    let numbers = in_parallel(&load([batch(0..100_000)]), [0, 40_000]);
    assert_eq!(on_threads(3, || numbers.collect()).unwrap().len(), 100_000);
}

#[test]
fn only_the_batches_that_are_needed_are_read() {
    let read = Arc::new(AtomicI64::new(0));
    let count = read.clone();
    let numbers = load(std::iter::repeat_with(move || batch(0..100 + count.fetch_add(1, SeqCst))));
    numbers.explain_string();
    assert_eq!((numbers.num_partitions().unwrap(), read.load(SeqCst)), (256, 0));
    assert_eq!((numbers.take(150).unwrap()[149], read.load(SeqCst)), (49, 2));
}

#[test]
fn a_batch_comes_out_before_the_next_has_gone_in() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let numbers = load(std::iter::from_fn(move || receiver.recv_timeout(PATIENCE).ok()));
    let mut reader = numbers.lazy_record_batches();
    on_threads(3, move || {
        for first in 0..20 {
            sender.send(batch(first..first + 2)).unwrap();
            assert_eq!(numbers_of(&reader.next().unwrap().unwrap()), [first, first + 1]);
        }
        drop(sender);
        assert!(reader.next().is_none());
    });
}

#[test]
fn a_second_action_fails_unless_the_rows_are_cached() -> fuseline::Result<()> {
    for rows in [0, 50_000] {
        let numbers = load([batch(0..rows)]);
        assert_eq!(numbers.union(&numbers).count()?, 2 * rows as usize);
        let error = numbers.count().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        assert!(error.to_string().starts_with("Arrow stream: its batches can be read only once"));
    }
    let cached = load([batch(0..50_000)]).cache();
    assert_eq!((cached.first()?, cached.count()?, cached.count()?), (Some(0), 50_000, 50_000));

    let reader = read::record_batches(reader_of([batch(0..9)]));
    assert!(reader.load::<i64>()?.union(&reader.load()?).count().is_err());
    Ok(())
}

#[test]
fn buffers_pass_through_uncopied() {
    let given = batch(0..100_000).unwrap();
    let start = |batch: &RecordBatch| batch.column(0).to_data().buffers()[0].as_ptr().addr();
    let mut expected = start(&given);
    for taken in load([Ok(given)]).lazy_record_batches().map(Result::unwrap) {
        assert_eq!(start(&taken), expected);
        expected += 8 * taken.num_rows();
    }
}

#[test]
fn rows_that_are_passed_over_wait_on_disk() -> fuseline::Result<()> {
    type Row = (String, String, Vec<Option<i32>>);
    let row = |n: i32| (format!("text {n}"), (n % 3).to_string(), vec![Some(n), None]);
    let rows: Vec<Row> = (0..70_000).map(row).collect();
    let lists = rows.iter().map(|row| Some(row.2.clone()));
    let given = RecordBatch::try_from_iter([
        ("_1", Arc::new(StringArray::from_iter_values(rows.iter().map(|row| &row.0))) as ArrayRef),
        ("_2", Arc::new(DictionaryArray::<Int32Type>::from_iter(rows.iter().map(|row| &*row.1)))),
        ("_3", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(lists))),
    ])?;
    let reader = RecordBatchIterator::new([Ok(given.clone())], given.schema());
    // The second half's task starts by reading past all of the first half's rows.
    let halves = read::record_batches(reader).load::<Row>()?.coalesce(2);
    let job = Job::new().memory_limit(256 << 10);
    assert!(on_threads(2, || job.run(|| halves.collect()))? == rows);
    Ok(())
}

#[test]
fn failures_of_the_reader_reach_the_caller() {
    let broken = std::io::Error::other("the line dropped");
    let error = load([batch(0..70_000), Err(broken.into())]).count().unwrap_err();
    assert!(error.kind() == ErrorKind::Io && error.to_string().contains("the line dropped"));

    let floats: ArrayRef = Arc::new(Float64Array::from(vec![0.5]));
    let changed = load([batch(0..9), RecordBatch::try_from_iter([("value", floats)])]);
    let error = changed.collect().unwrap_err();
    assert_eq!((error.kind(), error.column()), (ErrorKind::Schema, Some("value")));

    let numbers =
        load((0..9).map(|at| if at < 5 { batch(0..20_000) } else { panic!("in the reader") }));
    let payload = catch_unwind(AssertUnwindSafe(|| on_threads(4, || numbers.count()))).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"in the reader"));
}

#[test]
fn types_are_checked_at_load_and_nulls_by_the_action() -> fuseline::Result<()> {
    let error = read::record_batches(reader_of([])).load::<String>().unwrap_err();
    assert!(error.to_string().contains("is i64 and cannot be read as String"), "{error}");
    assert!(read::record_batches(reader_of([])).partitions(0).frame().is_err());

    let with_null = || {
        let numbers = Dataset::from(Vec::from_iter((0..9000).map(|n| (n != 8200).then_some(n))));
        read::record_batches(numbers.lazy_record_batches())
    };
    assert_eq!(with_null().load::<i32>()?.collect().unwrap_err().row(), Some(8201));
    // This finds the row by reading again, and must not name a wrong one when it cannot.
    let error = with_null().frame()?.as_typed::<i32>()?.collect().unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::Data, None));
    Ok(())
}
