//! The map side of a shuffle: a task's rows are scattered into a frame for each partition, by blocks.

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;

use super::output::{FRAME_BYTES, Output, Pending};
use super::sinks::{Run, Sinking, chained};
use crate::cluster::frames::Frame;
use crate::cluster::numbered::ROW_BITS;
use crate::cluster::order::Rule;
use crate::cluster::ranges::range_keys;
use crate::data::Batch;
use crate::operators::Aggregation;
use crate::partitioning::{RangePartitioner, hash_partition_ids, scatter};
use crate::plan::Node;
use crate::{Result, scheduler};

/// Gives each row's partition. It is also told the one that the batch is from, and its offset there.
type PartitionIds<'a> = Box<dyn Fn(&Batch, usize, usize) -> Result<Vec<u32>> + Sync + 'a>;

/// The parts of a task's memory that a block and a table of partial aggregates may take.
const BLOCK_SHARE: usize = 16;
const TABLE_SHARE: usize = 2;
/// A task that spills partitions by the high bits of a hash, which must not all be alike within it.
const SPILL_BITS: u32 = 40;

pub(super) fn scatter_runs(
    task: &Sinking,
    runs: Vec<Run>,
    rule: &Rule,
    count: usize,
) -> Result<()> {
    let (ids_of, output) = (partition_ids(task, rule, count)?, task.output);
    let memory_bytes = task.order.memory_bytes / runs.len().max(1);
    let block_bytes = match rule {
        Rule::InPlace => FRAME_BYTES,
        _ => (count * FRAME_BYTES).min(memory_bytes / BLOCK_SHARE),
    };
    let aggregation = match rule {
        &Rule::Partials(node) => Some(aggregation(task, node)),
        _ => None,
    };
    let scatter_run = |run: Run| {
        let (pending, ids_so_far) = Default::default();
        let mut writer = ShuffleWriter {
            output,
            count,
            block_bytes,
            source: run[0].0,
            blocks: 0,
            pending,
            ids: ids_so_far,
        };
        match &aggregation {
            // One table serves the whole run, since each group that it saves is not shuffled.
            Some(aggregation) => aggregation.partial_aggregate(
                chained(run),
                memory_bytes / TABLE_SHARE,
                |partial| {
                    partial.split().try_for_each(|batch| writer.add(&batch, ids_of(&batch, 0, 0)?))
                },
            )?,
            None => {
                for (index, partition) in run {
                    let mut before = 0;
                    for batch in partition {
                        let batch = batch?;
                        writer.add(&batch, ids_of(&batch, index, before)?)?;
                        before += batch.len;
                    }
                }
            }
        }
        writer.flush()
    };
    scheduler::map(runs, scatter_run).map(drop)
}

fn aggregation(task: &Sinking, node: usize) -> Aggregation {
    let plan = task.stage.graph.plan(node);
    let Node::Aggregate(aggregate) = plan.node() else {
        unreachable!("the rule is an aggregate's")
    };
    Aggregation::new(plan, aggregate)
}

fn partition_ids<'a>(task: &Sinking<'a>, rule: &Rule, count: usize) -> Result<PartitionIds<'a>> {
    let plan = |node: usize| task.stage.graph.plan(node);
    let hashed = |keys: Vec<usize>| -> PartitionIds {
        Box::new(move |batch, _, _| Ok(hash_partition_ids(batch, &keys, count, SPILL_BITS)))
    };
    Ok(match *rule {
        _ if count == 1 => Box::new(|batch, _, _| Ok(vec![0; batch.len])),
        Rule::InPlace => Box::new(|batch, partition, _| Ok(vec![partition as u32; batch.len])),
        Rule::Hash(ref keys) => hashed(keys.clone()),
        Rule::Partials(node) => hashed(aggregation(task, node).partial_keys()),
        Rule::Range { node, bounds } => {
            let bounds = task.stage.inbox.value(bounds).batches()?.into_iter().next();
            let ranges = RangePartitioner::with_bounds(&range_keys(plan(node)), bounds);
            Box::new(move |batch, _, _| ranges.partition_ids(batch, 0))
        }
        Rule::Exchange(node) => {
            let Node::Exchange(exchange) = plan(node).node() else {
                unreachable!("the rule is an exchange's")
            };
            let offsets = task.stage.offsets.get(&task.order.root).map_or(&[][..], Vec::as_slice);
            Box::new(move |batch, partition, before| {
                exchange.partitioning.partition_ids(batch, (partition, before), offsets, count)
            })
        }
        Rule::Origin { column, partitions } => Box::new(move |batch, _, _| {
            let numbers = batch.column(column).dense();
            let id =
                |number: &u64| ((number >> ROW_BITS) * count as u64 / partitions as u64) as u32;
            Ok(numbers.as_primitive::<UInt64Type>().values().iter().map(id).collect())
        }),
    })
}

struct ShuffleWriter<'a> {
    output: &'a Output<'a>,
    count: usize,
    block_bytes: usize,
    source: usize,
    blocks: u32,
    pending: Pending,
    ids: Vec<u32>,
}

impl ShuffleWriter<'_> {
    fn add(&mut self, batch: &Batch, ids: Vec<u32>) -> Result<()> {
        self.pending.push(batch);
        self.ids.extend(ids);
        if self.pending.bytes >= self.block_bytes { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let Some(block) = self.pending.take()? else { return Ok(()) };
        let pieces = scatter(&block, &self.ids, self.count);
        for (partition, piece) in pieces.iter().enumerate().filter(|(_, piece)| piece.len > 0) {
            let address = self.output.address(partition, self.source, self.blocks);
            self.output.send(&Frame::of_rows(address, piece)?)?;
        }
        self.ids.clear();
        self.blocks += 1;
        Ok(())
    }
}
