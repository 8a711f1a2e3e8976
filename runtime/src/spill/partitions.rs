//! Cuts rows that do not fit in memory into partitions that do, on disk.

use super::{Held, Spool, load_all, working_bytes};
use crate::data::{Batch, concat_present};
use crate::job::{Memory, Progress};
use crate::partitioning::scatter_by_hash;
use crate::{Result, scheduler};

const MAX_FAN_OUT: usize = 512;
const LEAST_FAN_OUT: usize = 4;
/// Each column of a piece on disk should stand for this much working memory, or it would cost more
/// to describe than to hold. Wide rows therefore take more rounds, of fewer partitions.
const BYTES_PER_ARRAY: usize = 4096;
/// The rows may be one partition of an exchange, and so agree in the first bits of their hashes.
const EXCHANGE_BITS: u32 = 24;

/// How many partitions to cut `held` into at once, for work that needs `working_bytes` on all of it.
/// Where one round is not enough, all rounds cut into about as many.
pub(crate) fn fan_out(held: &[Held], working_bytes: usize) -> Result<usize> {
    let task_bytes = Memory::current()?.task_bytes();
    let width = held.iter().map(|batch| batch.width).fold(1, usize::max);
    let most = (task_bytes / (width * BYTES_PER_ARRAY)).clamp(LEAST_FAN_OUT, MAX_FAN_OUT);
    // With a margin for uneven ones.
    let needed = (working_bytes / 4 * 5).div_ceil(task_bytes).max(2);
    let rounds = (needed - 1).ilog(most) + 1;
    Ok((2..most).find(|count| count.saturating_pow(rounds) >= needed).unwrap_or(most))
}

/// Reads `held` a task's worth at a time, and lets `split` cut that into a piece for each of
/// `count` partitions, whose pieces stay in order. It is also told how many rows came before.
pub(crate) fn redistribute(
    held: Vec<Held>,
    count: usize,
    split: &(dyn Fn(Batch, usize) -> Result<Vec<Batch>> + Sync),
) -> Result<Vec<Vec<Held>>> {
    let memory = Memory::current()?;
    let task_bytes = memory.task_bytes();
    let mut chunks: Vec<(usize, Vec<Held>)> = Vec::new();
    let (mut rows_before, mut filled) = (0, task_bytes);
    for batch in held {
        if filled + batch.working_bytes() > task_bytes || chunks.is_empty() {
            chunks.push((rows_before, Vec::new()));
            filled = 0;
        }
        (rows_before, filled) = (rows_before + batch.rows, filled + batch.working_bytes());
        chunks.last_mut().expect("one was just added").1.push(batch);
    }
    let (spool, progress) = (Spool::new()?, Progress::new(chunks.len()));
    let _spilling = memory.start_spilling();
    let pieces = scheduler::map(chunks, |(rows_before, chunk)| {
        let _reserved = memory.reserve(working_bytes(&chunk))?;
        let (chunk, mut written) = (concat_present(&load_all(chunk)?)?, Vec::new());
        for (partition, piece) in split(chunk, rows_before)?.into_iter().enumerate() {
            let pieces = (piece.len > 0).then(|| piece.cut(memory.batch_bytes()));
            for (piece, bytes) in pieces.into_iter().flatten() {
                written.push((partition, spool.write(&piece, bytes)?));
            }
        }
        progress.finish_task();
        Ok(written)
    })?;
    let mut by_partition: Vec<Vec<Held>> = (0..count).map(|_| Vec::new()).collect();
    pieces.into_iter().flatten().for_each(|(partition, piece)| by_partition[partition].push(piece));
    Ok(by_partition)
}

/// Splits each side by the hash of its `keys`, until in every partition some side fits one task, or
/// is so nearly all one key that splitting no longer helps.
pub(crate) fn by_hash<const SIDES: usize>(
    sides: [Vec<Held>; SIDES],
    keys: [&[usize]; SIDES],
) -> Result<Vec<[Vec<Held>; SIDES]>> {
    by_hash_sized(sides, keys, &|sides| {
        sides.iter().map(|side| working_bytes(side)).min().unwrap_or(0)
    })
}

/// [`by_hash`] for work whose need of memory is `size`.
pub(crate) fn by_hash_sized<const SIDES: usize>(
    sides: [Vec<Held>; SIDES],
    keys: [&[usize]; SIDES],
    size: &dyn Fn(&[Vec<Held>; SIDES]) -> usize,
) -> Result<Vec<[Vec<Held>; SIDES]>> {
    let task_bytes = Memory::current()?.task_bytes();
    let (mut pending, mut finished) = (vec![(sides, EXCHANGE_BITS, usize::MAX)], Vec::new());
    while let Some((sides, used_bits, size_before)) = pending.pop() {
        let bytes = size(&sides);
        let is_stuck = used_bits >= u64::BITS || bytes > size_before / 10 * 9 || keys[0].is_empty();
        if bytes <= task_bytes || is_stuck {
            finished.push(sides);
            continue;
        }
        let counts = sides.iter().map(|side| fan_out(side, bytes));
        let count = counts.collect::<Result<Vec<_>>>()?.into_iter().fold(MAX_FAN_OUT, usize::min);
        let mut partitions: Vec<[Vec<Held>; SIDES]> =
            (0..count).map(|_| std::array::from_fn(|_| Vec::new())).collect();
        for (side, held) in sides.into_iter().enumerate() {
            let split = |chunk, _| Ok(scatter_by_hash(&chunk, keys[side], count, used_bits));
            partitions
                .iter_mut()
                .zip(redistribute(held, count, &split)?)
                .for_each(|(partition, held)| partition[side] = held);
        }
        let used_bits = used_bits + count.next_power_of_two().ilog2();
        pending.extend(partitions.into_iter().rev().map(|partition| (partition, used_bits, bytes)));
    }
    Ok(finished)
}
