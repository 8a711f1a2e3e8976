//! The operators that only a stream's plan has.
//!
//! A stream's plan is a batch plan with one [`Arrivals`] at its start, and cut at each [`Stateful`].
//! A query runs the pieces in order, and hands each its rows as a [`MicroBatch`] in the thread's
//! context. The plan itself holds no state, so any number of queries can share it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::time::Duration;

use arrow_array::Array;

use super::window::closing_times;
use crate::Result;
use crate::data::Schema;
use crate::job::Context;
use crate::plan::{Operator, Partition, Plan, Request};

/// What a batch's rows showed as they passed.
pub(super) struct Tally {
    pub(super) input_rows: AtomicU64,
    /// The greatest event time, or `i64::MIN`.
    pub(super) latest_time: AtomicI64,
}

/// What one piece of a plan is to run on.
pub(super) struct MicroBatch {
    pub(super) rows: Plan,
    pub(super) tally: Arc<Tally>,
}

impl MicroBatch {
    pub(super) fn current() -> Arc<MicroBatch> {
        Context::micro_batch().expect("only a query runs the plan of a stream")
    }
}

/// Notes the greatest value of a column, and passes the rows on as they are.
pub(super) struct Watermark {
    pub(super) input: Plan,
    pub(super) column: usize,
    pub(super) delay: Duration,
}

impl Watermark {
    pub(super) fn plan(input: Plan, column: usize, delay: Duration) -> Plan {
        Arc::new(Watermark { input, column, delay })
    }
}

impl Operator for Watermark {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, request.and([self.column]))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("Watermark {:?} behind {}", self.delay, self.schema().list([self.column]))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let (column, tally) = (self.column, MicroBatch::current().tally.clone());
        let watch = |partition: Partition| {
            let (tally, wanted) = (tally.clone(), request.columns.clone());
            partition.map_batches(move |mut batch| {
                let times = batch.column(column).dense();
                let latest = match closing_times(&times) {
                    times if times.null_count() == 0 => times.values().iter().copied().max(),
                    times => times.iter().flatten().max(),
                };
                tally.latest_time.fetch_max(latest.unwrap_or(i64::MIN), Ordering::Relaxed);
                batch.retain(&wanted);
                Ok(batch)
            })
        };
        Ok(self.input.start(&request.and([column]))?.into_iter().map(watch).collect())
    }
}

/// An aggregate, a `distinct` or a `limit` whose rows depend on earlier batches. The query runs it,
/// and this stands for what came out.
pub(super) struct Stateful {
    pub(super) step: Plan,
}

impl Stateful {
    pub(super) fn plan(step: Plan) -> Plan {
        Arc::new(Stateful { step })
    }
}

impl Operator for Stateful {
    fn schema(&self) -> &Schema {
        self.step.schema()
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.step, Request::all(self.schema()))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec!["Carry state between batches".to_owned()]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        MicroBatch::current().rows.start(request)
    }
}
