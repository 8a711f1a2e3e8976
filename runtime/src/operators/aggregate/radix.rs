//! Aggregates many groups by partitioning the rows first, and then each partition by itself.
//!
//! With hundreds of thousands of keys, a partial aggregate's table misses the cache on most rows, and
//! leaves nearly as many states to merge as there were rows. Here the rows go to buckets by their keys'
//! hash. A bucket's table stays in cache, has all the rows of its keys in order, and needs no merge.
//!
//! The buckets of the most common keys would be most of the work, and have few groups. Their rows are
//! aggregated in the usual way as they come, and so are all rows if they turn out not to fit in memory.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::Aggregation;
use super::merge::Merge;
use super::sample::Sample;
use crate::Result;
use crate::data::{
    Arenas, BATCH_ROWS, Batch, Column, Partition, concat_present, concat_stretches, partition_rows,
    run_partitions,
};
use crate::job::{Memory, Reservation};
use crate::kernel::PreparedKernel;
use crate::keys::{BUCKETS, buckets_of};
use crate::partitioning::Scatter;
use crate::plan::Request;
use crate::scheduler::lock;
use crate::spill::{Held, Spool};

/// A bucket with more than one sampled row in this many is heavy.
const HEAVY_SHARE: usize = 40;
/// Rows are put in the order of their buckets when they have this many bytes, which still fit in cache.
const RUN_BYTES: usize = 512 * 1024;
/// A run must give each bucket enough rows to be worth fetching.
const MIN_RUN_ROWS: usize = 32 * 1024;
/// Neighbouring buckets share a table until it has this many rows.
const MIN_TABLE_ROWS: usize = 8 * 1024;
/// The rows that wait may take this fraction of the limit, and each partition must have room for some.
const LIMIT_SHARE: usize = 4;
const MIN_PARTITION_BYTES: usize = 4 << 20;
/// Longer keys cost more to fetch from all over memory than a partial aggregate saves.
const MAX_TEXT_BYTES_PER_KEY: usize = 40;

pub(super) struct Radix {
    /// Without the conditions that run before the rows are partitioned.
    aggregation: Aggregation,
    conditions: Option<PreparedKernel>,
    /// The columns that it reads after those.
    reads: Vec<bool>,
    is_heavy: [bool; BUCKETS],
    run_rows: usize,
    partition_bytes: usize,
    arenas: Arenas,
}

/// Rows in the order of their buckets, and where each bucket's start.
struct Run {
    rows: Batch,
    starts: Vec<usize>,
}

/// The runs of one partition.
struct Stash {
    runs: Vec<Run>,
    bytes: usize,
    reserved: Reservation,
    /// Whether it has given up its runs, and keeps no more rows.
    has_overflowed: bool,
}

impl Radix {
    /// `None` where the usual way is likely to be quicker, or this one might not fit in memory.
    pub(super) fn plan(
        whole: &Aggregation,
        sample: &Sample,
        partitions: usize,
    ) -> Result<Option<Radix>> {
        let partition_bytes = Memory::current()?.limit() / LIMIT_SHARE / partitions;
        let has_small_states =
            whole.finishers().iter().all(|one| one.is_pure() || one.is_left_to_operator());
        if !sample.has_many_scattered_keys(whole.coded_keys)
            || sample.text_bytes_per_key() > MAX_TEXT_BYTES_PER_KEY && sample.has_repeats()
            || whole.sets.is_some()
            || !has_small_states
            || partition_bytes < MIN_PARTITION_BYTES
        {
            return Ok(None);
        }
        let (mut aggregation, mut conditions) = (whole.clone(), None);
        if let Some(all) = &mut aggregation.aggregate.aggregates {
            (conditions, all.kernel) = all.kernel.split_off_passes();
        }
        let reads = aggregation.aggregates.iter().flat_map(|all| all.kernel.reads());
        let counted = aggregation.distinct_counts().iter().map(|&(_, column)| column);
        let reads =
            Request::of(&whole.input, reads.chain(counted).chain(whole.keys.iter().copied()));
        let mut sampled = [0; BUCKETS];
        buckets_of(&sample.keys).into_iter().for_each(|id| sampled[id as usize] += 1);
        Ok(Some(Radix {
            run_rows: (RUN_BYTES / (size_of::<u64>() * reads.positions().count()))
                .max(MIN_RUN_ROWS),
            is_heavy: sampled.map(|rows| rows > sample.keys.len / HEAVY_SHARE),
            conditions: conditions.map(|conditions| conditions.prepare([])),
            reads: reads.columns,
            aggregation,
            partition_bytes,
            arenas: Arenas::default(),
        }))
    }

    pub(super) fn run(self, input: Vec<Partition>, request: &Request) -> Result<Vec<Partition>> {
        let (own, spool) = (Arc::new(self), Spool::new()?);
        let (aggregation, kernel) = (&own.aggregation, own.aggregation.kernel());
        let partials_of = |rows: Partition| aggregation.partials_of(kernel.as_ref(), rows, &spool);
        let tasks = run_partitions(input, |rows| {
            let reserved = Memory::current()?.reserve(0)?;
            let stash = Stash { runs: Vec::new(), bytes: 0, reserved, has_overflowed: false };
            let stash = Arc::new(Mutex::new(stash));
            let partials = partials_of(rows.adapt(|input| Splitter {
                radix: own.clone(),
                input: input.fuse(),
                stash: stash.clone(),
                pending: Vec::new(),
                buckets: Vec::new(),
                released: VecDeque::new(),
            }))?;
            Ok((partials, stash))
        })?;
        let take_runs = |stash: &Mutex<Stash>| std::mem::take(&mut lock(stash).runs);
        if tasks.iter().any(|(_, stash)| lock(stash).has_overflowed) {
            let partials: Vec<Vec<Held>> =
                crate::scheduler::map(tasks, |(mut partials, stash)| {
                    let rows = take_runs(&stash).into_iter().flat_map(|run| run.rows.split());
                    partials.extend(partials_of(Partition::new(rows.map(Ok)))?);
                    Ok(partials)
                })?;
            return aggregation.final_aggregate(partials.into_iter().flatten().collect(), request);
        }
        let (partials, stashes): (Vec<_>, Vec<_>) = tasks.into_iter().unzip();
        let mut results =
            aggregation.final_aggregate(partials.into_iter().flatten().collect(), request)?;
        let buckets = Buckets {
            runs: stashes.iter().flat_map(|stash| take_runs(stash)).collect(),
            _stashes: stashes,
            merge: Merge::of(aggregation, request),
            aggregation: aggregation.clone(),
            kernel,
        };
        results.extend(Arc::new(buckets).partitions()?);
        Ok(results)
    }
}

/// Stashes the rows of one partition, and gives those that are to be aggregated as they come.
struct Splitter {
    radix: Arc<Radix>,
    input: std::iter::Fuse<Partition>,
    stash: Arc<Mutex<Stash>>,
    /// The rows of the next run, and the bucket of each.
    pending: Vec<Batch>,
    buckets: Vec<u32>,
    released: VecDeque<Batch>,
}

impl Iterator for Splitter {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        while self.released.is_empty() {
            let step = match self.input.next() {
                Some(batch) => batch.and_then(|batch| self.split(batch)),
                None if self.pending.is_empty() => return None,
                None => self.end_run(),
            };
            if let Err(error) = step {
                return Some(Err(error));
            }
        }
        self.released.pop_front().map(Ok)
    }
}

impl Splitter {
    fn split(&mut self, mut batch: Batch) -> Result<()> {
        let Radix { aggregation, conditions, reads, is_heavy, run_rows, .. } = &*self.radix;
        let kept =
            conditions.as_ref().map(|conditions| conditions.select(&mut batch)).transpose()?;
        batch.retain(reads);
        if let Some(kept) = kept.filter(|kept| kept.len() < batch.len) {
            batch = batch.select(&kept.into());
        }
        if lock(&self.stash).has_overflowed || batch.len == 0 {
            self.released.extend((batch.len > 0).then_some(batch));
            return Ok(());
        }
        let mut buckets = buckets_of(&batch.columns_at(&aggregation.keys));
        if is_heavy.contains(&true) {
            let [heavy, light] = parted(&mut buckets, is_heavy);
            self.released.extend((!heavy.is_empty()).then(|| batch.select(&heavy.into())));
            batch = batch.select(&light.into());
        }
        self.buckets.extend(buckets);
        self.pending.extend((batch.len > 0).then(|| batch.detached_if_sparse()));
        if self.buckets.len() >= *run_rows { self.end_run() } else { Ok(()) }
    }

    fn end_run(&mut self) -> Result<()> {
        let scatter = Scatter::of(&self.buckets, BUCKETS);
        let mut rows = concat_present(&std::mem::take(&mut self.pending))?.select(&scatter.rows);
        self.buckets.clear();
        self.radix.arenas.with(|arena| {
            for column in rows.columns.iter_mut().flatten() {
                *column = match &column.rows {
                    Some(codes) if column.is_coded => column.at(arena.values(codes, None)),
                    _ => Column::from(arena.gather(column)),
                };
            }
        });
        let starts = scatter.ranges().map(|range| range.start).chain([rows.len]).collect();
        let mut stash = lock(&self.stash);
        // Strings stay in the pages that they were read into, which hold other things too.
        stash.bytes += 2 * rows.estimated_bytes();
        stash.runs.push(Run { rows, starts });
        if stash.bytes > self.radix.partition_bytes {
            stash.has_overflowed = true;
            self.released.extend(stash.runs.drain(..).flat_map(|run| run.rows.split()));
            return Ok(());
        }
        let bytes = stash.bytes;
        stash.reserved.cover(bytes)
    }
}

/// The rows of heavy buckets, and the other rows. It leaves only the buckets of those.
fn parted(buckets: &mut Vec<u32>, is_heavy: &[bool; BUCKETS]) -> [Vec<u32>; 2] {
    let (mut heavy, mut light, mut kept) = (vec![0; buckets.len()], vec![0; buckets.len()], 0);
    for row in 0..buckets.len() {
        let bucket = buckets[row];
        (heavy[row - kept], light[kept], buckets[kept]) = (row as u32, row as u32, bucket);
        kept += usize::from(!is_heavy[bucket as usize % BUCKETS]);
    }
    heavy.truncate(buckets.len() - kept);
    light.truncate(kept);
    buckets.truncate(kept);
    [heavy, light]
}

/// Every partition's runs. A bucket is aggregated when its results are read, so that they are still in
/// cache for the next step.
struct Buckets {
    runs: Vec<Run>,
    /// They keep the runs counted.
    _stashes: Vec<Arc<Mutex<Stash>>>,
    aggregation: Aggregation,
    kernel: Option<PreparedKernel>,
    merge: Merge,
}

impl Buckets {
    fn rows_of(&self, buckets: &Range<usize>) -> usize {
        self.runs.iter().map(|run| run.starts[buckets.end] - run.starts[buckets.start]).sum()
    }

    /// Cuts some buckets into ranges that have at least so many rows, but for the last.
    fn ranges(&self, buckets: Range<usize>, least_rows: usize) -> Vec<Range<usize>> {
        let (mut ranges, mut start, mut rows) = (Vec::new(), buckets.start, 0);
        for end in buckets.start + 1..=buckets.end {
            rows += self.rows_of(&(end - 1..end));
            if rows >= least_rows || end == buckets.end && rows > 0 {
                ranges.push(start..end);
                (start, rows) = (end, 0);
            }
        }
        ranges
    }

    fn partitions(self: Arc<Self>) -> Result<Vec<Partition>> {
        let (all, most_bytes) = (0..BUCKETS, Memory::current()?.batch_bytes());
        let partition = |buckets: Range<usize>| {
            let (own, mut groups_per_row) = (self.clone(), 0.5);
            let tables = self.ranges(buckets, MIN_TABLE_ROWS).into_iter();
            let results = tables.map(move |buckets| {
                let rows = own.rows_of(&buckets) as f64;
                let results =
                    own.aggregate(buckets, (1.1 * groups_per_row * rows).min(rows) as usize)?;
                groups_per_row = results.len as f64 / rows;
                Ok(results)
            });
            Partition::new(results).map_batches(Ok).roughly_bounded(most_bytes)
        };
        // Half the usual size, since whole buckets divide less evenly.
        let least_rows = partition_rows(self.rows_of(&all)) / 2;
        Ok(self.ranges(all, least_rows).into_iter().map(partition).collect())
    }

    fn aggregate(&self, buckets: Range<usize>, expected_groups: usize) -> Result<Batch> {
        let Buckets { aggregation, kernel, merge, .. } = self;
        let mut table = aggregation.final_table(expected_groups.max(1));
        let pieces = self.runs.iter().flat_map(|run| {
            let (start, end) = (run.starts[buckets.start], run.starts[buckets.end]);
            (start..end)
                .step_by(BATCH_ROWS)
                .map(move |at| (&run.rows, at..end.min(at + BATCH_ROWS)))
        });
        let mut pieces = pieces.peekable();
        while pieces.peek().is_some() {
            let mut rows = 0;
            let mut fits = |(_, next): &(&Batch, Range<usize>)| {
                rows += next.len();
                rows <= BATCH_ROWS
            };
            let parts: Vec<_> = std::iter::from_fn(|| pieces.next_if(&mut fits)).collect();
            let mut batch = concat_stretches(&parts)?;
            let keys = batch.columns_at(&aggregation.keys);
            aggregation.update(&mut table, kernel.as_ref(), &mut batch, &keys)?;
        }
        aggregation.finish(table, merge)
    }
}
