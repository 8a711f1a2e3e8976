//! A user's sink writes on the executors, and begins and ends on the driver.

use std::sync::Mutex;

use fuseline::Result;
use fuseline::arrow::array::RecordBatch;
use fuseline::cluster::ClusterBuilder;
use fuseline::prelude::*;
use fuseline::sink::{PartitionInfo, PartitionWriter, TableSink, WriteInfo};

use crate::Check;

pub fn jobs(jobs: ClusterBuilder) -> ClusterBuilder {
    jobs.job("own sink", fail_and_then_write)
}

pub const CHECKS: &[(&str, Check)] = &[("a user's sink aborts and commits", |cluster, _| {
    let endings = cluster.run(fail_and_then_write, ())?;
    assert_eq!(endings, ["abort []", "commit [(0, 2), (1, 2), (2, 2)]"]);
    Ok(())
})];

fn fail_and_then_write((): ()) -> Result<Vec<String>> {
    let (sink, rows) = (Counts::default(), Dataset::range(0..6).with_partitions(3));
    let failing = rows.try_map(|n| if n < 5 { Ok(n) } else { Err("too far") });
    assert!(failing.write().sink(&sink).is_err());
    rows.write().sink(&sink)?;
    Ok(sink.0.into_inner().unwrap())
}

/// Lists how each write has ended.
#[derive(Default)]
struct Counts(Mutex<Vec<String>>);

/// A partition's number, and how many rows it has.
type Count = (usize, usize);

impl TableSink for Counts {
    type Transaction = ();
    /// The driver's process.
    type Ticket = u32;
    type Receipt = Count;

    fn begin(&self, write: &WriteInfo) -> Result<Option<((), u32)>> {
        assert!(write.is_distributed);
        Ok(Some(((), std::process::id())))
    }

    fn writer(&self, driver: &u32, of: &PartitionInfo) -> Result<impl PartitionWriter<Count>> {
        assert_ne!(*driver, std::process::id());
        Ok(Counter((of.index, 0)))
    }

    fn commit(&self, _: (), counts: Vec<Count>) -> Result<()> {
        self.0.lock().unwrap().push(format!("commit {counts:?}"));
        Ok(())
    }

    fn abort(&self, _: (), counts: Vec<Count>) {
        self.0.lock().unwrap().push(format!("abort {counts:?}"));
    }
}

struct Counter(Count);

impl PartitionWriter<Count> for Counter {
    fn write(&mut self, batch: RecordBatch) -> Result<()> {
        self.0.1 += batch.num_rows();
        Ok(())
    }

    fn finish(self) -> Result<Count> {
        Ok(self.0)
    }
}
