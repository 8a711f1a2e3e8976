//! Cuts rows that do not fit in memory into partitions that do, on disk.

use super::{Held, Spool, load_all, working_bytes};
use crate::data::{Batch, concat_present};
use crate::job::{Memory, Progress};
use crate::partitioning::scatter_by_hash;
use crate::{Result, scheduler};

/// More partitions at once would make the pieces on disk too small to read quickly.
const FAN_OUT_BITS: u32 = 9;
const MAX_ROUNDS: u32 = 4;
/// The rows may be one partition of an exchange, and so agree in the first bits of their hashes.
const EXCHANGE_BITS: u32 = 24;

/// How many partitions would each fit one task, with a margin for uneven ones.
pub(crate) fn partitions_for(working_bytes: usize) -> Result<usize> {
    Ok((working_bytes / 4 * 5).div_ceil(Memory::current()?.task_bytes()).max(1))
}

/// Reads `held` a task's worth at a time, and lets `split` cut that into a piece for each of
/// `count` partitions, whose pieces stay in order. It is also told how many rows came before.
pub(crate) fn redistribute(
    held: Vec<Held>,
    count: usize,
    split: impl Fn(Batch, usize) -> Result<Vec<Batch>> + Sync,
) -> Result<Vec<Vec<Held>>> {
    let task_bytes = Memory::current()?.task_bytes();
    let mut chunks: Vec<(usize, Vec<Held>)> = Vec::new();
    let (mut rows_before, mut filled) = (0, task_bytes);
    for batch in held {
        if filled >= task_bytes {
            chunks.push((rows_before, Vec::new()));
            filled = 0;
        }
        (rows_before, filled) = (rows_before + batch.rows, filled + batch.working_bytes());
        chunks.last_mut().expect("one was just added").1.push(batch);
    }
    let (spool, progress) = (Spool::new()?, Progress::new(chunks.len()));
    let pieces = scheduler::map(chunks, |(rows_before, chunk)| {
        let chunk = concat_present(&load_all(chunk)?)?;
        let write = |piece: &Batch| (piece.len > 0).then(|| spool.write(piece)).transpose();
        let pieces = split(chunk, rows_before)?.iter().map(write).collect::<Result<Vec<_>>>();
        progress.finish_task();
        pieces
    })?;
    let mut by_partition: Vec<Vec<Held>> = (0..count).map(|_| Vec::new()).collect();
    for chunk in pieces {
        by_partition.iter_mut().zip(chunk).for_each(|(partition, piece)| partition.extend(piece));
    }
    Ok(by_partition)
}

/// Splits each side by the hash of its `keys`, until in every partition some side fits one task, or
/// is so nearly all one key that splitting no longer helps.
pub(crate) fn by_hash<const SIDES: usize>(
    sides: [Vec<Held>; SIDES],
    keys: [&[usize]; SIDES],
) -> Result<Vec<[Vec<Held>; SIDES]>> {
    by_hash_sized(sides, keys, |sides| {
        sides.iter().map(|side| working_bytes(side)).min().unwrap_or(0)
    })
}

/// [`by_hash`] for work whose need of memory is `size`.
pub(crate) fn by_hash_sized<const SIDES: usize>(
    sides: [Vec<Held>; SIDES],
    keys: [&[usize]; SIDES],
    size: impl Fn(&[Vec<Held>; SIDES]) -> usize,
) -> Result<Vec<[Vec<Held>; SIDES]>> {
    let task_bytes = Memory::current()?.task_bytes();
    let (mut pending, mut finished) = (vec![(sides, 0, usize::MAX)], Vec::new());
    while let Some((sides, round, size_before)) = pending.pop() {
        let bytes = size(&sides);
        if bytes <= task_bytes || round == MAX_ROUNDS || bytes > size_before / 10 * 9 {
            finished.push(sides);
            continue;
        }
        let count = partitions_for(bytes)?.min(1 << FAN_OUT_BITS);
        let mut partitions: Vec<[Vec<Held>; SIDES]> =
            (0..count).map(|_| std::array::from_fn(|_| Vec::new())).collect();
        for (side, held) in sides.into_iter().enumerate() {
            let used = EXCHANGE_BITS + round * FAN_OUT_BITS;
            let split = |chunk, _| Ok(scatter_by_hash(&chunk, keys[side], count, used));
            partitions
                .iter_mut()
                .zip(redistribute(held, count, split)?)
                .for_each(|(partition, held)| partition[side] = held);
        }
        pending.extend(partitions.into_iter().rev().map(|partition| (partition, round + 1, bytes)));
    }
    Ok(finished)
}
