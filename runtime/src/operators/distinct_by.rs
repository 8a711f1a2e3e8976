//! Each key's first row. Only the keys are hashed and moved: the rows stay in their batches, and so
//! in their order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::sort::sort_partitions;
use crate::data::{Batch, Partition, SchemaColumn, concat_present, large_vec};
use crate::job::Memory;
use crate::keys::{Direction, Groups, estimate_keys, leading_words};
use crate::partitioning::{Scatter, hash_partition_ids};
use crate::plan::{DistinctBy, Keeps, Plan, Request};
use crate::simd::Simd;
use crate::spill::{
    Held, Spool, Workspace, by_hash, fits_in_memory, keeping, load_all, numbered, replay,
};
use crate::{Result, scheduler};

/// A pass over some of the rows is worth making if a key is likely to come this often in them.
const WORTHWHILE_REPEATS: usize = 3;
/// So many keys are matched within the cache.
const PARTITION_ROWS: usize = 32 * 1024;
const MAX_PARTITIONS: usize = 256;
/// This many rows are scattered together, so that a partition's share of them is not tiny.
const SCATTERED_ROWS: usize = 128 * 1024;

#[derive(Clone)]
pub(crate) struct DistinctByOperator {
    step: DistinctBy,
    key_columns: Vec<SchemaColumn>,
    width: usize,
}

impl DistinctByOperator {
    pub(crate) fn new(plan: &Plan, step: &DistinctBy) -> DistinctByOperator {
        let key_columns = step.keys.iter().map(|&key| plan.schema()[key].clone()).collect();
        DistinctByOperator { step: step.clone(), key_columns, width: plan.schema().len() }
    }

    /// Contenders are found within each partition, unless it `has_every_partition`.
    pub(crate) fn run(
        &self,
        input: Vec<Partition>,
        request: &Request,
        has_every_partition: bool,
    ) -> Result<Vec<Partition>> {
        let most_bytes = Memory::current()?.buffer_bytes();
        let input = input.into_iter().map(|rows| self.thinned(rows, most_bytes)).collect();
        let is_exact = matches!(self.step.keeps, Keeps::FirstRow);
        let kept =
            if is_exact || has_every_partition { self.whole(input, is_exact)? } else { input };
        Ok(kept.into_iter().map(|rows| rows.trimmed(&request.columns)).collect())
    }

    fn whole(&self, input: Vec<Partition>, is_exact: bool) -> Result<Vec<Partition>> {
        let held = Spool::drain(input)?;
        if !fits_in_memory(&held)? {
            return if is_exact { self.spilled(held) } else { Ok(vec![replay(held)]) };
        }
        let workspace = Workspace::for_all(&held)?;
        let partitions = workspace.into_partitions(self.in_memory(load_all(held)?)?);
        Ok(partitions.into_iter().map(Partition::with_short_batches_joined).collect())
    }

    /// The partial step: it drops rows for the sake of others within `most_bytes` of them.
    fn thinned(&self, partition: Partition, most_bytes: usize) -> Partition {
        let operator = self.clone();
        partition.adapt(|input| {
            let mut input = input.fuse().peekable();
            let runs = std::iter::from_fn(move || {
                let (mut run, mut bytes) = (Vec::new(), 0);
                while let Some(Ok(batch)) =
                    input.next_if(|next| bytes <= most_bytes && next.is_ok())
                {
                    bytes += batch.value_bytes();
                    run.push(batch.detached_if_sparse());
                }
                if run.is_empty() {
                    return input.next().map(|failure| vec![failure]);
                }
                if operator.repeats(&run) >= WORTHWHILE_REPEATS {
                    run = operator.winners(&run);
                }
                Some(run.into_iter().map(Ok).collect())
            });
            runs.flatten()
        })
    }

    /// About how many of the rows have each key, judging by the first batch.
    fn repeats(&self, batches: &[Batch]) -> usize {
        let mut groups = Groups::new(&self.key_columns, 0);
        groups.assign(&batches[0].columns_at(&self.step.keys), &mut Vec::new());
        rows_of(batches) / estimate_keys(batches[0].len, groups.len())
    }

    /// However the work is divided, the same rows of each batch are left.
    fn in_memory(&self, mut batches: Vec<Batch>) -> Result<Vec<Batch>> {
        if rows_of(&batches) <= 2 * PARTITION_ROWS {
            return Ok(self.winners(&batches));
        }
        let tasks = scheduler::threads();
        if self.repeats(&batches) / tasks >= WORTHWHILE_REPEATS {
            let shares = batches.chunks(batches.len().div_ceil(tasks));
            batches = scheduler::map(shares, |share| Ok(self.winners(share)))?.concat();
            if tasks == 1 {
                return Ok(batches);
            }
        }
        self.winners_by_hash(batches)
    }

    fn winners(&self, batches: &[Batch]) -> Vec<Batch> {
        let rows = self.winning_rows(batches);
        let kept = batches.iter().zip(rows).filter(|(_, rows)| !rows.is_empty());
        kept.map(|(batch, rows)| selected(batch, rows)).collect()
    }

    /// For each batch, its rows that are the first of their key, or that tie to sort first.
    fn winning_rows(&self, batches: &[Batch]) -> Vec<Vec<u32>> {
        let mut groups = Groups::new(&self.key_columns, 0);
        let Some((column, direction)) = self.step.order() else {
            let first = |batch: &Batch| groups.first_rows(&batch.columns_at(&self.step.keys));
            return batches.iter().map(first).collect();
        };
        let words = |batch: &Batch| leading_words(batch.column(column), batch.len, direction);
        let (mut least, mut numbers) = (Vec::new(), Vec::new());
        let mut all_numbers = large_vec(rows_of(batches));
        for batch in batches {
            groups.assign(&batch.columns_at(&self.step.keys), &mut numbers);
            least.resize(groups.len(), u64::MAX);
            for (&group, word) in numbers.iter().zip(words(batch)) {
                least[group as usize] = word.min(least[group as usize]);
            }
            all_numbers.extend_from_slice(&numbers);
        }
        let mut rest = all_numbers.as_slice();
        let ties = |batch: &Batch| {
            let numbers = rest.split_off(..batch.len).expect("every row has a group");
            let is_least = |(&group, word): (&u32, u64)| word == least[group as usize];
            let flags: Vec<bool> = numbers.iter().zip(words(batch)).map(is_least).collect();
            Simd::current().selection_vector(&flags)
        };
        batches.iter().map(ties).collect()
    }

    /// Scatters the keys into partitions, each of which marks its winners where they came from.
    fn winners_by_hash(&self, batches: Vec<Batch>) -> Result<Vec<Batch>> {
        let rows = rows_of(&batches);
        let count = (rows / PARTITION_ROWS).clamp(1, MAX_PARTITIONS);
        let mut read = vec![false; self.width];
        self.step.reads().for_each(|column| read[column] = true);
        let blocks = batches.chunks(batches.len().div_ceil(rows.div_ceil(SCATTERED_ROWS)));
        let scattered = scheduler::map(blocks.clone(), |block| {
            let keys: Vec<Batch> = block.iter().map(|batch| batch.only(&read)).collect();
            let keys = concat_present(&keys)?;
            let order = Scatter::of(&hash_partition_ids(&keys, &self.step.keys, count, 0), count);
            let marks: Vec<AtomicBool> = (0..keys.len).map(|_| AtomicBool::new(false)).collect();
            Ok((order.split(&keys), order.ranges().collect::<Vec<_>>(), order.rows, marks))
        })?;
        scheduler::map(0..count, |partition| {
            let pieces: Vec<Batch> = scattered.iter().map(|all| all.0[partition].clone()).collect();
            let pieces: Vec<Batch> = concat_present(&pieces)?.split().collect();
            let (mut start, mut winners) = (0, Vec::new());
            for (piece, rows) in pieces.iter().zip(self.winning_rows(&pieces)) {
                winners.extend(rows.into_iter().map(|row| start + row as usize));
                start += piece.len;
            }
            let (mut start, mut winners) = (0, winners.into_iter().peekable());
            for (_, ranges, origins, marks) in &scattered {
                let origins = &origins[ranges[partition].clone()];
                while let Some(row) = winners.next_if(|&row| row < start + origins.len()) {
                    marks[origins[row - start] as usize].store(true, Ordering::Relaxed);
                }
                start += origins.len();
            }
            Ok(())
        })?;
        let kept = scheduler::map(blocks.zip(scattered), |(block, (.., marks))| {
            let marks: Vec<bool> = marks.into_iter().map(AtomicBool::into_inner).collect();
            let mut rest = marks.as_slice();
            let marked = |batch: &Batch| {
                let marks = rest.split_off(..batch.len).expect("every row has a mark");
                selected(batch, Simd::current().selection_vector(marks))
            };
            Ok(block.iter().map(marked).filter(|batch| batch.len > 0).collect::<Vec<_>>())
        })?;
        Ok(kept.concat())
    }

    /// Numbers the rows, streams each partition of keys past a table, and sorts the rows back.
    fn spilled(&self, held: Vec<Held>) -> Result<Vec<Partition>> {
        let partitions = by_hash([numbered(held)], [&self.step.keys])?;
        let firsts = |[held]: [Vec<Held>; 1]| {
            let (mut groups, keys) = (Groups::new(&self.key_columns, 0), self.step.keys.clone());
            Partition::deferred(move || {
                let memory = Memory::current()?;
                let firsts = replay(held).with_short_batches_joined().map_batches(move |batch| {
                    Ok(selected(&batch, groups.first_rows(&batch.columns_at(&keys))))
                });
                Ok(keeping(firsts, Arc::new(memory.reserve(memory.task_bytes())?)))
            })
        };
        let firsts = partitions.into_iter().map(firsts).collect();
        sort_partitions(firsts, &[(self.width, Direction::ASCENDING)])
    }
}

fn rows_of(batches: &[Batch]) -> usize {
    batches.iter().map(|batch| batch.len).sum()
}

fn selected(batch: &Batch, rows: Vec<u32>) -> Batch {
    if rows.len() == batch.len { batch.clone() } else { batch.select(&rows.into()) }
}
