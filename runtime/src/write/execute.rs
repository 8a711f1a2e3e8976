//! Drives a sink through a write, in this process or on the thread's remote executor.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::data::{Partition, run_numbered};
use crate::job::Context;
use crate::keys::Direction;
use crate::operators::cluster_by;
use crate::plan::{Plan, Request, SortKey};
use crate::scheduler::lock;
use crate::sink::{
    Distribution, PartitionInfo, PartitionWriter, SaveMode, TableSink, Ungathered, WriteInfo,
};
use crate::{Dataset, Error, Result, remote};

/// Each writer gets its rows in this `order`, and rows that tie in it go to few writers.
pub(super) fn execute<S: TableSink>(
    sink: &S,
    plan: &Plan,
    mode: SaveMode,
    partition_by: &[String],
    order: &[SortKey],
) -> Result<()> {
    if mode == SaveMode::OverwritePartitions && !sink.can_overwrite_partitions() {
        return Err(Error::invalid_argument(
            "this sink does not follow `SaveMode::OverwritePartitions`; \
             one that does says so in `TableSink::can_overwrite_partitions`",
        ));
    }
    let remote = remote::current();
    let write = &WriteInfo {
        schema: Arc::new(arrow_schema::Schema::new(plan.schema().fields())),
        mode,
        partition_by: partition_by.to_vec(),
        is_distributed: remote.is_some(),
    };
    let mut order = order.to_vec();
    for column in sink.clustering_columns(write)? {
        if column >= plan.schema().len() {
            let message = format!("the sink clusters by column {column}, which the rows lack");
            return Err(Error::invalid_argument(message));
        }
        order.push((column, Direction { descending: false, nulls_first: false }));
    }
    let plan = if remote.is_some() && !order.is_empty() { &plan.sort(order.clone()) } else { plan };
    let (plan, is_single) = match sink.distribution(write) {
        Distribution::Any => (plan.clone(), false),
        Distribution::Single => (plan.coalesce(1), true),
    };
    let write_partition = |ticket: &S::Ticket, index, is_only, rows: Partition| {
        let partition = PartitionInfo { write, index, is_only };
        let mut writer = sink.writer(ticket, &partition)?;
        for batch in rows.bounded() {
            writer.write_ungathered(Ungathered { batch: batch?, schema: &write.schema })?;
        }
        writer.finish()
    };
    let Some(remote) = remote else {
        return transact(sink, write, |ticket, receipts| {
            let request = Request::all(plan.schema());
            let partitions = Dataset::<()>::from_plan(plan).open(&request)?;
            let partitions = cluster_by(partitions, &order)?;
            let is_only = partitions.len() == 1;
            run_numbered(partitions, |index, rows| {
                let receipt = write_partition(ticket, index, is_only, rows)?;
                lock(receipts).insert(index, receipt);
                Ok(())
            })
            .map(drop)
        });
    };
    remote.conduct(
        &plan,
        &|ticket, index, rows| encode(&write_partition(&decode(ticket)?, index, is_single, rows)?),
        &|dispatch| {
            transact(sink, write, |ticket, receipts| {
                let sent = dispatch(encode(ticket)?)?;
                let decoded = sent.iter().map(|json| decode(json)).collect::<Result<Vec<_>>>()?;
                lock(receipts).extend(decoded.into_iter().enumerate());
                Ok(())
            })
        },
    )
}

/// `write_all` files each receipt under its partition's number as it comes, so that a failure does
/// not lose those that `abort` needs.
fn transact<S: TableSink>(
    sink: &S,
    write: &WriteInfo,
    write_all: impl FnOnce(&S::Ticket, &Mutex<BTreeMap<usize, S::Receipt>>) -> Result<()>,
) -> Result<()> {
    let Some((transaction, ticket)) = sink.begin(write)? else { return Ok(()) };
    let receipts = Mutex::default();
    // In a guard's `drop`, an `abort` that panicked too would end the process.
    let ended = panic::catch_unwind(AssertUnwindSafe(|| {
        // It may have been cancelled after its last batch, while the writers finished.
        write_all(&ticket, &receipts).and_then(|()| Context::check_cancelled())
    }));
    let receipts = std::mem::take(&mut *lock(&receipts)).into_values().collect();
    if let Ok(Ok(())) = ended {
        return sink.commit(transaction, receipts);
    }
    sink.abort(transaction, receipts);
    ended.unwrap_or_else(|payload| panic::resume_unwind(payload))
}

fn encode(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(unsendable)
}

fn decode<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(unsendable)
}

fn unsendable(cause: serde_json::Error) -> Error {
    let rule = "a sink's ticket and receipts must survive being written as JSON";
    Error::invalid_argument(format!("{rule}: {cause}"))
}
