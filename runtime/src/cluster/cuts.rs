//! The second half of each step that needs all of its input. A stage starts from these.

use serde::{Deserialize, Serialize};

use super::incoming::ShufflePartition;
use super::order::Channel;
use super::stage::Opener;
use crate::Result;
use crate::data::{Batch, Partition};
use crate::exec::run_wide_step;
use crate::keys::Direction;
use crate::operators::{Aggregation, HashJoin, sort, without_first};
use crate::plan::{Executor, Node, Plan, Request};

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Cut {
    /// The shuffle partitions are the result.
    Rows(Channel),
    /// The input is the result: an exchange of rows that are in place already.
    Passed,
    /// The result is so many of the first rows of each of the input's first partitions.
    Truncated(Vec<usize>),
    /// The result is the input but for so many partitions, and so many rows of the next.
    Skipped { partitions: usize, rows: usize },
    /// The shuffle partitions have partial aggregates.
    Merged(Channel),
    /// The step runs on each shuffle partition, with a channel for each input.
    PerShufflePartition(Vec<Channel>),
    /// The shuffle partitions have the rows of a step's twin, which are to be put back in order.
    Restored(Channel),
    /// Every task of a join has all of the side `built`, and streams its share of the other.
    Broadcast { built: usize, table: Channel },
}

impl Cut {
    pub(super) fn open(
        &self,
        executor: &dyn Executor,
        opener: &dyn Opener,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let open_input = |at: usize| executor.open_input(plan, at, request);
        let shuffle_partitions = |channel: Channel| {
            (0..channel.shuffle_partitions).map(move |at| opener.shuffle_partition(channel, at))
        };
        Ok(match (self, plan.node()) {
            (&Cut::Rows(channel), _) => shuffle_partitions(channel)
                .map(|shuffle_partition| {
                    shuffle_partition.into_partition().trimmed(&request.columns)
                })
                .collect(),
            (Cut::Passed, _) => open_input(0)?,
            (Cut::Truncated(kept), _) => {
                open_input(0)?.into_iter().zip(kept).map(truncated).collect()
            }
            (&Cut::Skipped { partitions, rows }, _) => {
                let mut rest = open_input(0)?.into_iter().skip(partitions);
                let first = rest.next().map(|first| without_first(first, rows));
                first.into_iter().chain(rest).collect()
            }
            (&Cut::Merged(channel), Node::Aggregate(aggregate)) => {
                let merge = |shuffle_partition: ShufflePartition| {
                    let (aggregation, request) =
                        (Aggregation::new(plan, aggregate), request.clone());
                    Partition::deferred(move || {
                        Ok(aggregation
                            .final_aggregate(shuffle_partition.into_held()?, &request)?
                            .into_iter()
                            .flatten())
                    })
                };
                shuffle_partitions(channel).map(merge).collect()
            }
            (Cut::PerShufflePartition(channels), _) => {
                let alone = |at: usize| {
                    let rows = |&channel: &Channel| {
                        vec![opener.shuffle_partition(channel, at).into_partition()]
                    };
                    let (inputs, plan, request) =
                        (channels.iter().map(rows).collect(), plan.clone(), request.clone());
                    Partition::deferred(move || {
                        Ok(run_wide_step(&plan, inputs, &request)?.into_iter().flatten())
                    })
                };
                (0..channels[0].shuffle_partitions).map(alone).collect()
            }
            (&Cut::Restored(channel), _) => {
                let place = plan.input().schema().len();
                shuffle_partitions(channel)
                    .map(|shuffle_partition| {
                        restored(shuffle_partition.into_partition(), place, request)
                    })
                    .collect()
            }
            (&Cut::Broadcast { built, table }, Node::Join(join)) => {
                let (probing, rows) = (open_input(1 - built)?, opener.shuffle_partition(table, 0));
                if rows.is_in_task() {
                    return HashJoin::new(plan, join, request).probe(
                        built,
                        rows.into_held()?,
                        probing,
                    );
                }
                // Nothing will be pulled here. It only matters that each partition needs the table.
                let tie = |partition: Partition| {
                    Partition::new(
                        opener.shuffle_partition(table, 0).into_partition().chain(partition),
                    )
                };
                probing.into_iter().map(tie).collect()
            }
            (Cut::Merged(_) | Cut::Broadcast { .. }, _) => {
                unreachable!("the fingerprint has shown that the step is the driver's")
            }
        })
    }
}

/// Sorts rows by the numbers that they have as an extra column at `place`, and drops that.
fn restored(rows: Partition, place: usize, request: &Request) -> Partition {
    let mut wanted = request.columns.clone();
    wanted.insert(place, false);
    let sorted = move || sort(vec![rows], &[(place, Direction::ASCENDING)], &Request::new(wanted));
    Partition::deferred(|| Ok(sorted()?.into_iter().flatten())).map_batches(move |mut batch| {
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
