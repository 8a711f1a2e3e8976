//! The first half of a shuffle: a task's rows are cut into a frame for each bucket, a block at a time.

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;

use super::output::{FRAME_BYTES, Output, Pending};
use super::sinks::{Run, Sinking, chained};
use crate::cluster::frames::Frame;
use crate::cluster::order::Rule;
use crate::cluster::ranges::Keys;
use crate::cluster::stand_ins::ROW_BITS;
use crate::data::{Batch, Column};
use crate::keys::{bucket_of, partition_hashes};
use crate::operators::{Aggregation, split_by_place};
use crate::plan::downcast;
use crate::shuffle::Exchange;
use crate::{Result, scheduler};

/// Gives each row's bucket. It is also told the batch's partition, and how many rows of that came before.
type Places<'a> = Box<dyn Fn(&Batch, usize, usize) -> Result<Vec<u64>> + Sync + 'a>;

/// The parts of a task's memory that a block and a table of partial aggregates may take.
const BLOCK_SHARE: usize = 16;
const TABLE_SHARE: usize = 2;

pub(super) fn deal(task: &Sinking, runs: Vec<Run>, rule: &Rule, buckets: usize) -> Result<()> {
    let (places, output) = (places(task, rule, buckets)?, task.output);
    let memory_bytes = task.order.memory_bytes / runs.len().max(1);
    let block_bytes = match rule {
        Rule::InPlace => FRAME_BYTES,
        _ => (buckets * FRAME_BYTES).min(memory_bytes / BLOCK_SHARE),
    };
    let aggregation = match rule {
        &Rule::Partials(node) => downcast::<Aggregation>(task.stage.graph.plan(node)),
        _ => None,
    };
    let deal_run = |run: Run| {
        let (pending, places_so_far) = Default::default();
        let mut dealer = Dealer {
            output,
            buckets,
            block_bytes,
            source: run[0].0,
            blocks: 0,
            pending,
            places: places_so_far,
        };
        match aggregation {
            // One table serves the whole run, since each group that it saves is not shuffled.
            Some(aggregation) => {
                aggregation.partials(chained(run), memory_bytes / TABLE_SHARE, |partial| {
                    partial.split().try_for_each(|batch| dealer.add(&batch, places(&batch, 0, 0)?))
                })?
            }
            None => {
                for (index, partition) in run {
                    let mut before = 0;
                    for batch in partition {
                        let batch = batch?;
                        dealer.add(&batch, places(&batch, index, before)?)?;
                        before += batch.len;
                    }
                }
            }
        }
        dealer.flush()
    };
    scheduler::map(runs, deal_run).map(drop)
}

fn places<'a>(task: &Sinking<'a>, rule: &Rule, buckets: usize) -> Result<Places<'a>> {
    let plan = |node: usize| task.stage.graph.plan(node);
    let hashed = |keys: Vec<usize>| -> Places {
        Box::new(move |batch, _, _| {
            let keys: Vec<Column> = keys.iter().map(|&key| batch.column(key).clone()).collect();
            let hashes = partition_hashes(&keys, batch.len).into_iter();
            // A task that spills splits by the high bits, which must not all be alike within it.
            Ok(hashes.map(|hash| bucket_of(hash.rotate_left(40), buckets) as u64).collect())
        })
    };
    Ok(match *rule {
        _ if buckets == 1 => Box::new(|batch, _, _| Ok(vec![0; batch.len])),
        Rule::InPlace => Box::new(|batch, partition, _| Ok(vec![partition as u64; batch.len])),
        Rule::Hash(ref keys) => hashed(keys.clone()),
        Rule::Partials(node) => {
            hashed(downcast::<Aggregation>(plan(node)).expect("it aggregates").partial_keys())
        }
        Rule::Range { node, bounds } => {
            let (keys, bounds) = (Keys::of(plan(node)), task.stage.inbox.value(bounds).batches()?);
            Box::new(move |batch, _, _| match bounds.first() {
                Some(bounds) => keys.places(batch, bounds),
                None => Ok(vec![0; batch.len]),
            })
        }
        Rule::Exchange(node) => {
            let routing = &downcast::<Exchange>(plan(node)).expect("it exchanges").routing;
            let offsets = task.stage.offsets.get(&task.order.root).map_or(&[][..], Vec::as_slice);
            Box::new(move |batch, partition, before| {
                let targets = routing.targets(batch, (partition, before), offsets, buckets)?;
                Ok(targets.into_iter().map(u64::from).collect())
            })
        }
        Rule::Origin { column, partitions } => Box::new(move |batch, _, _| {
            let numbers = batch.column(column).dense();
            let bucket = |number: &u64| (number >> ROW_BITS) * buckets as u64 / partitions as u64;
            Ok(numbers.as_primitive::<UInt64Type>().values().iter().map(bucket).collect())
        }),
    })
}

struct Dealer<'a> {
    output: &'a Output<'a>,
    buckets: usize,
    block_bytes: usize,
    source: usize,
    blocks: u32,
    pending: Pending,
    places: Vec<u64>,
}

impl Dealer<'_> {
    fn add(&mut self, batch: &Batch, places: Vec<u64>) -> Result<()> {
        self.pending.push(batch);
        self.places.extend(places);
        if self.pending.bytes >= self.block_bytes { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let Some(block) = self.pending.take()? else { return Ok(()) };
        let pieces = split_by_place(&block, &self.places, self.buckets);
        for (bucket, piece) in pieces.iter().enumerate().filter(|(_, piece)| piece.len > 0) {
            let address = self.output.address(bucket, self.source, self.blocks);
            self.output.send(&Frame::of_rows(address, piece)?)?;
        }
        self.places.clear();
        self.blocks += 1;
        Ok(())
    }
}
