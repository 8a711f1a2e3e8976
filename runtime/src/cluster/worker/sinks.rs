//! Pulls a task's partitions, and sends on what the order asks for.

use super::Told;
use super::output::{FRAME_BYTES, Output, Pending};
use super::scatter::scatter_runs;
use crate::cluster::cuts::truncated;
use crate::cluster::failure::Failure;
use crate::cluster::frames::{Frame, Kind};
use crate::cluster::order::{Gather, Order, Sink, share};
use crate::cluster::ranges::range_keys;
use crate::cluster::remote::Action;
use crate::data::Partition;
use crate::encoder::encode_rows;
use crate::exec::run_wide_step;
use crate::partitioning::Sample;
use crate::{ErrorKind, Result, scheduler};

/// Neighbouring partitions, with their numbers in the stage.
pub(super) type Run = Vec<(usize, Partition)>;

pub(super) struct Sinking<'a> {
    pub(super) order: &'a Order,
    pub(super) stage: &'a Told,
    pub(super) output: &'a Output<'a>,
    pub(super) cpus: usize,
}

impl Sinking<'_> {
    pub(super) fn run(&self, own: Run, action: &Action) -> Result<()> {
        let output = self.output;
        let ended = match &self.order.sink {
            Sink::Gather(gather) => return self.gather(own, gather),
            Sink::Shuffle { rule, shuffle_partitions } => {
                return scatter_runs(self, self.runs(own), rule, *shuffle_partitions);
            }
            Sink::Count => scheduler::map(own, |(index, partition)| {
                let rows = partition.map(|batch| Ok(batch?.len as u64)).sum::<Result<u64>>()?;
                output
                    .send(&Frame::of_rows(output.address(index, index, 0), &encode_rows(&[rows])?)?)
            }),
            Sink::Sample { node, rows } => {
                let keys = range_keys(self.stage.graph.plan(*node));
                let columns: Vec<usize> = keys.iter().map(|&(column, _)| column).collect();
                scheduler::map(self.runs(own), |run| {
                    let first = run[0].0;
                    let keys = chained(run).map(|batch| Ok(batch?.columns_at(&columns)));
                    let Some(sample) = Sample::take(keys, *rows, (first, 0))? else {
                        return Ok(());
                    };
                    let address = output.address(first, first, sample.halvings);
                    output.send(&Frame::of_rows(address, &sample.keys)?)
                })
            }
            Sink::Work { note } => {
                let diverged = || super::diverged(&self.order.job, "called another action");
                let work = action.work.ok_or_else(diverged)?;
                scheduler::map(own, |(index, partition)| {
                    (0..).zip(work(note, index, partition)?).try_for_each(|(sequence, batch)| {
                        output
                            .send(&Frame::of_rows(output.address(index, index, sequence), &batch)?)
                    })
                })
            }
        };
        ended.map(drop)
    }

    /// A run for each of the task's CPUs. None is empty.
    fn runs(&self, own: Run) -> Vec<Run> {
        let (total, runs) = (own.len(), self.cpus.max(1).min(own.len()));
        let mut own = own.into_iter();
        (0..runs).map(|run| own.by_ref().take(share(run, runs, total).len()).collect()).collect()
    }

    fn gather(&self, mut own: Run, gather: &Gather) -> Result<()> {
        if let (Some(sort), Some(&(first, _))) = (&gather.top, own.first()) {
            let graph = &self.stage.graph;
            let partitions = own.into_iter().map(|(_, partition)| partition).collect();
            // The driver sorts again, so the keys must stay.
            let request = self.order.root.request().with_limit(sort.limit);
            let sorted = run_wide_step(graph.plan(sort.node), vec![partitions], &request)?;
            let sorted = Partition::new(sorted.into_iter().flatten());
            own = vec![(first, truncated((sorted, &sort.limit.unwrap_or(usize::MAX))))];
        }
        let (runs, output) = (self.runs(own), self.output);
        let most_bytes = gather.most_bytes.map_or(usize::MAX, |bytes| bytes / runs.len().max(1));
        scheduler::map(runs, |run| gather_run(run, gather.most_rows, most_bytes, output)).map(drop)
    }
}

pub(super) fn chained(run: Run) -> Partition {
    Partition::new(run.into_iter().flat_map(|(_, partition)| partition))
}

fn gather_run(
    run: Run,
    most_rows: Option<usize>,
    most_bytes: usize,
    output: &Output,
) -> Result<()> {
    let (mut missing, mut bytes) = (most_rows.unwrap_or(usize::MAX), 0);
    for (index, mut partition) in run {
        let (mut pending, mut sequence) = (Pending::default(), 0);
        let mut flush = |pending: &mut Pending| {
            sequence += 1;
            let address = output.address(index, index, sequence);
            pending.take()?.map_or(Ok(()), |rows| output.send(&Frame::of_rows(address, &rows)?))
        };
        let after_rows = output.address(index, index, u32::MAX);
        while missing > 0
            && let Some(batch) = partition.next()
        {
            let batch = match batch {
                // Spark should try again after a failure to read, which may pass.
                Err(error) if most_rows.is_some() && error.kind() != ErrorKind::Io => {
                    flush(&mut pending)?;
                    let fault = Failure::from(error);
                    return output.send(&Frame::of_json(Kind::Fault, after_rows, &fault)?);
                }
                batch => batch?,
            };
            let batch = batch.slice(0..batch.len.min(missing));
            (missing, bytes) = (missing - batch.len, bytes + pending.push(&batch));
            if bytes > most_bytes {
                return output.send(&Frame::mark(Kind::TooMany, after_rows));
            }
            if pending.bytes >= FRAME_BYTES {
                flush(&mut pending)?;
            }
        }
        flush(&mut pending)?;
    }
    Ok(())
}
