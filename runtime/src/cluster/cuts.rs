//! The second half of each operator that needs all of its input. A stage starts from these.

use std::any::Any;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::buckets::Bucket;
use super::hooks::Opener;
use super::order::Channel;
use super::stand_ins::{Given, Numbered, trimmed};
use crate::Result;
use crate::data::{Batch, Schema};
use crate::keys::Direction;
use crate::operators::{Aggregation, HashJoin, Sort, Window};
use crate::plan::{Partition, Plan, Request, downcast};

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Cut {
    /// The buckets are the result.
    Rows(Channel),
    /// The input is the result: an exchange of rows that are in place already.
    Passed,
    /// The result is so many of the first rows of each of the input's first partitions.
    Truncated(Vec<usize>),
    /// The buckets have partial aggregates.
    Merged(Channel),
    /// A sort, a window or a join runs on each bucket by itself. It has a channel for each input.
    PerBucket(Vec<Channel>),
    /// The buckets have the rows of a window's twin, which are to be put back in order.
    Restored(Channel),
    /// Every task of a join has all of the side `built`, and streams its share of the other.
    Broadcast { built: usize, table: Channel },
}

const MISMATCH: &str = "the fingerprint has shown that the operator is the driver's";

impl Cut {
    pub(super) fn open(
        &self,
        opener: &dyn Opener,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let inputs = plan.inputs(request);
        let open_input = |at: usize| inputs[at].0.start(&inputs[at].1);
        let buckets =
            |channel: Channel| (0..channel.buckets).map(move |at| opener.bucket(channel, at));
        Ok(match self {
            &Cut::Rows(channel) => {
                buckets(channel).map(|bucket| trimmed(bucket.into_partition(), request)).collect()
            }
            Cut::Passed => open_input(0)?,
            Cut::Truncated(kept) => open_input(0)?.into_iter().zip(kept).map(truncated).collect(),
            &Cut::Merged(channel) => {
                let aggregation = (plan.clone() as Arc<dyn Any + Send + Sync>).downcast();
                let aggregation: Arc<Aggregation> = aggregation.expect(MISMATCH);
                let merge = |bucket: Bucket| {
                    let (aggregation, request) = (aggregation.clone(), request.clone());
                    Partition::deferred(move || {
                        Ok(aggregation.merged(bucket.into_held()?, &request)?.into_iter().flatten())
                    })
                };
                buckets(channel).map(merge).collect()
            }
            Cut::PerBucket(channels) => {
                let alone = |at: usize| {
                    let given = |((input, _), &channel): (&(&Plan, _), &Channel)| {
                        let rows = opener.bucket(channel, at).into_partition();
                        Given::plan(input.schema(), vec![rows])
                    };
                    let given = inputs.iter().zip(channels).map(given).collect();
                    run_later(over(plan, given), request.clone())
                };
                (0..channels[0].buckets).map(alone).collect()
            }
            &Cut::Restored(channel) => {
                let place = inputs[0].0.schema().len();
                let restore = |bucket: Bucket| {
                    restored(bucket.into_partition(), plan.schema(), place, request)
                };
                buckets(channel).map(restore).collect()
            }
            &Cut::Broadcast { built, table } => {
                let (probing, rows) = (open_input(1 - built)?, opener.bucket(table, 0));
                if rows.is_in_task() {
                    let join = downcast::<HashJoin>(plan).expect(MISMATCH);
                    return join.probe_whole(built, rows.into_held()?, probing, request);
                }
                // Nothing will be pulled here. It only matters that each partition needs the table.
                let tie = |partition: Partition| {
                    Partition::new(opener.bucket(table, 0).into_partition().chain(partition))
                };
                probing.into_iter().map(tie).collect()
            }
        })
    }
}

/// The same sort, window or join, of other inputs.
pub(super) fn over(plan: &Plan, mut inputs: Vec<Plan>) -> Plan {
    let first = inputs.remove(0);
    if let Some(sort) = downcast::<Sort>(plan) {
        Sort::plan(first, sort.keys().to_vec())
    } else if let Some(window) = downcast::<Window>(plan) {
        window.over(first)
    } else {
        downcast::<HashJoin>(plan).expect(MISMATCH).over([first, inputs.remove(0)])
    }
}

fn run_later(plan: Plan, request: Request) -> Partition {
    Partition::deferred(move || Ok(plan.start(&request)?.into_iter().flatten()))
}

/// Sorts rows by the numbers that they have as an extra column at `place`, and drops that.
fn restored(rows: Partition, schema: &Schema, place: usize, request: &Request) -> Partition {
    let (mut columns, mut wanted) = (schema.to_vec(), request.columns.clone());
    columns.insert(place, Numbered::column());
    wanted.insert(place, false);
    let given = Given::plan(&columns.into_iter().collect(), vec![rows]);
    let sorted = Sort::plan(given, vec![(place, Direction::ASCENDING)]);
    run_later(sorted, Request::new(wanted)).map_batches(move |mut batch| {
        batch.columns.remove(place);
        Ok(batch)
    })
}

pub(super) fn truncated((mut partition, &rows): (Partition, &usize)) -> Partition {
    let mut missing = rows;
    Partition::new(std::iter::from_fn(move || {
        let cut = |batch: Batch| batch.slice(0..batch.len.min(missing));
        let batch = (missing > 0).then(|| partition.next()).flatten()?.map(cut);
        missing -= batch.as_ref().map_or(missing, |batch| batch.len);
        Some(batch)
    }))
}
