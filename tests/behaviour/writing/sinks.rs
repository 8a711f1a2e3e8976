//! A user's own sink: what it is told, in which order, and how a write ends.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use fuseline::arrow::array::RecordBatch;
use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::array::types::Int64Type;
use fuseline::prelude::*;
use fuseline::sink::{Distribution, PartitionInfo, PartitionWriter, TableSink, WriteInfo};
use fuseline::{Error, ErrorKind, Job, Result};

use super::assert_says;

/// A partition's number and its rows.
type Receipt = (usize, Vec<i64>);

#[derive(Debug, PartialEq)]
enum Call {
    Begin(String),
    Commit(Vec<Receipt>),
    Abort(Vec<Receipt>),
}

#[derive(Default)]
struct Recorder {
    calls: Mutex<Vec<Call>>,
    is_single: bool,
    /// The name of the method that gives an error.
    fails_in: &'static str,
}

impl Recorder {
    fn reach(&self, method: &str) -> Result<()> {
        if self.fails_in == method { Err(Error::external(format!("no {method}"))) } else { Ok(()) }
    }

    /// The calls after `begin`.
    fn ending(self) -> Vec<Call> {
        self.calls.into_inner().unwrap().split_off(1)
    }
}

impl TableSink for Recorder {
    type Transaction = ();
    type Ticket = ();
    type Receipt = Receipt;

    fn distribution(&self, _: &WriteInfo) -> Distribution {
        if self.is_single { Distribution::Single } else { Distribution::Any }
    }

    fn begin(&self, write: &WriteInfo) -> Result<Option<((), ())>> {
        let told = (write.schema.field(0).name(), write.mode, &write.partition_by);
        self.calls.lock().unwrap().push(Call::Begin(format!("{told:?}")));
        self.reach("begin")?;
        Ok((write.mode != SaveMode::Ignore).then_some(((), ())))
    }

    fn writer(&self, _: &(), partition: &PartitionInfo) -> Result<impl PartitionWriter<Receipt>> {
        self.reach("writer").map(|()| Rows(self, (partition.index, Vec::new())))
    }

    fn commit(&self, _: (), receipts: Vec<Receipt>) -> Result<()> {
        self.calls.lock().unwrap().push(Call::Commit(receipts));
        self.reach("commit")
    }

    fn abort(&self, _: (), receipts: Vec<Receipt>) {
        self.calls.lock().unwrap().push(Call::Abort(receipts));
    }
}

struct Rows<'a>(&'a Recorder, Receipt);

impl PartitionWriter<Receipt> for Rows<'_> {
    fn write(&mut self, batch: RecordBatch) -> Result<()> {
        let Rows(sink, (_, rows)) = self;
        rows.extend(batch.column(0).as_primitive::<Int64Type>().values());
        sink.reach("write")
    }

    fn finish(self) -> Result<Receipt> {
        self.0.reach("finish").map(|()| self.1)
    }
}

fn three_pairs() -> Dataset<i64> {
    Dataset::range(0..6).with_partitions(3)
}

#[test]
fn receipts_come_in_the_order_of_the_rows_whichever_ends_first() -> Result<()> {
    let slow_start = three_pairs().map(|n| {
        std::thread::sleep(std::time::Duration::from_millis(if n == 0 { 50 } else { 0 }));
        n
    });
    let rows = pipeline!(slow_start.filter(_.value != 2 && _.value != 3 && _.value != 4));
    let (sink, pool) = (Recorder::default(), rayon::ThreadPoolBuilder::new().num_threads(3));
    let writer = rows.write().mode(SaveMode::Append).partition_by(["value"]);
    pool.build().unwrap().install(|| writer.sink(&sink))?;
    let expected = [
        Call::Begin(r#"("value", Append, ["value"])"#.into()),
        Call::Commit(vec![(0, vec![0, 1]), (1, vec![]), (2, vec![5])]),
    ];
    assert_eq!(*sink.calls.lock().unwrap(), expected);
    Ok(())
}

#[test]
fn a_sink_can_ask_for_one_writer() -> Result<()> {
    let sink = Recorder { is_single: true, ..Recorder::default() };
    three_pairs().to_frame().write().sink(&sink)?;
    assert_eq!(sink.ending(), [Call::Commit(vec![(0, (0..6).collect())])]);
    Ok(())
}

#[test]
fn an_error_in_the_rows_aborts_with_the_receipts_so_far() {
    let sink = Recorder::default();
    let rows = three_pairs().try_map(|n| if n < 5 { Ok(n) } else { Err("too far") });
    assert_says(rows.write().sink(&sink), &["too far"]);
    assert_eq!(sink.ending(), [Call::Abort(vec![(0, vec![0, 1]), (1, vec![2, 3])])]);
}

#[test]
fn a_panic_aborts_and_reaches_the_caller() {
    let sink = Recorder::default();
    let rows = three_pairs().map(|n| if n < 5 { n } else { panic!("too far") });
    let payload = catch_unwind(AssertUnwindSafe(|| rows.write().sink(&sink))).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"too far"));
    assert_eq!(sink.ending(), [Call::Abort(vec![(0, vec![0, 1]), (1, vec![2, 3])])]);
}

#[test]
fn a_writer_that_fails_or_a_cancelled_job_aborts() {
    for fails_in in ["writer", "write", "finish"] {
        let sink = Recorder { fails_in, ..Recorder::default() };
        assert_says(three_pairs().write().sink(&sink), &[&format!("no {fails_in}")]);
        assert_eq!(sink.ending(), [Call::Abort(Vec::new())]);
    }
    let (sink, job) = (Recorder::default(), Job::new());
    job.cancel();
    let error = job.run(|| three_pairs().write().sink(&sink)).unwrap_err();
    assert_eq!((error.kind(), sink.ending()), (ErrorKind::Cancelled, vec![Call::Abort(vec![])]));
}

#[test]
fn a_failed_commit_is_not_followed_by_an_abort() {
    let sink = Recorder { fails_in: "commit", ..Recorder::default() };
    assert_says(three_pairs().write().sink(&sink), &["no commit"]);
    assert!(matches!(sink.ending()[..], [Call::Commit(_)]));
}

#[test]
fn no_row_is_computed_unless_the_sink_begins() -> Result<()> {
    let rows = three_pairs().map(|_| -> i64 { panic!("computed") }).repartition(2);
    let (refusing, ignoring) =
        (Recorder { fails_in: "begin", ..Recorder::default() }, Recorder::default());
    assert_says(rows.write().sink(&refusing), &["no begin"]);
    rows.write().mode(SaveMode::Ignore).sink(&ignoring)?;
    assert_eq!((refusing.ending(), ignoring.ending()), (vec![], vec![]));
    Ok(())
}
