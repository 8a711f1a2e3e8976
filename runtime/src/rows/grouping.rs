//! Hands each key of a partition its values, from one dataset or from two.
//!
//! A partition that is too large for its task is cut into spill partitions on disk. A key that is
//! too large by itself gets one of its own, from which its values are streamed.

use std::fmt;
use std::sync::Arc;

use super::keyed::{KeyedStates, VALUE, key_numbers};
use super::{Loan, PartitionRows, RowStream};
use crate::data::{Batch, Partition};
use crate::encoder::decode_array;
use crate::job::Memory;
use crate::keys::{Groups, canonical};
use crate::partitioning::KEY;
use crate::partitioning::scatter;
use crate::spill::{Held, Spool, by_hash_sized, redistribute, replay, working_bytes};
use crate::{Encoder, Result};

/// What a value takes in its key's `Vec`, besides two copies of its bytes.
const BYTES_PER_ROW: usize = 40;

/// The values of one group, in their order.
///
/// If they come from disk and reading fails, the iterator ends early. Whatever is then made of it
/// is thrown away, and the action returns the error.
pub struct GroupRows<V>(Values<V>);

enum Values<V> {
    Decoded(std::vec::IntoIter<V>),
    Streamed(PartitionRows<V>),
}

impl<V: Send + 'static> GroupRows<V> {
    pub(crate) fn into_vec(self) -> Vec<V> {
        match self.0 {
            Values::Decoded(values) => values.collect(),
            Values::Streamed(values) => values.collect(),
        }
    }
}

impl<V: Send + 'static> Iterator for GroupRows<V> {
    type Item = V;

    #[inline]
    fn next(&mut self) -> Option<V> {
        match &mut self.0 {
            Values::Decoded(values) => values.next(),
            Values::Streamed(values) => values.next(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match &self.0 {
            Values::Decoded(values) => values.size_hint(),
            Values::Streamed(values) => values.size_hint(),
        }
    }
}

impl<V> fmt::Debug for GroupRows<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GroupRows").finish_non_exhaustive()
    }
}

/// Every item of what `f` makes of each key, and its values on both sides.
pub(crate) fn map_groups<K: Encoder, V: Encoder, W: Encoder, I>(
    sides: [Partition; 2],
    most_bytes: usize,
    f: Arc<impl Fn(K, GroupRows<V>, GroupRows<W>) -> I + Send + Sync + 'static>,
) -> RowStream<I::Item>
where
    I: IntoIterator<Item: Encoder, IntoIter: Send + 'static>,
{
    RowStream::deferred_chain(sides.iter().any(|side| side.waits), move || {
        let each = |spill_partition| {
            let f = f.clone();
            match spill_partition {
                SpillPartition::Small(sides, bytes) => {
                    RowStream::deferred(false, move || decode_groups(sides, bytes)).flat_map(
                        move |(key, (left, right)): (K, (Vec<V>, Vec<W>))| {
                            f(key, decoded(left), decoded(right)).into_iter()
                        },
                    )
                }
                SpillPartition::OneKey(key, [left, right]) => {
                    RowStream::deferred(false, move || {
                        let ((left_loan, left), (right_loan, right)) =
                            (streamed(left), streamed(right));
                        let key = decode_keys(&canonical(key.column(KEY).dense()))?.remove(0);
                        let mut results = f(key, left, right).into_iter();
                        Ok(std::iter::from_fn(move || {
                            let result = results.next();
                            left_loan.check().and(right_loan.check()).map(|()| result).transpose()
                        }))
                    })
                }
            }
        };
        Ok(spill_partitions(sides, most_bytes, key_numbers::<K>)?.into_iter().map(each).collect())
    })
}

fn decode_keys<K: Encoder>(array: &dyn arrow_array::Array) -> Result<Vec<K>> {
    let mut keys = Vec::new();
    decode_array(array, &mut keys).map(|()| keys)
}

type Group<K, V, W> = (K, (Vec<V>, Vec<W>));

fn decode_groups<K: Encoder, V: Encoder, W: Encoder>(
    [left, right]: [Partition; 2],
    bytes: usize,
) -> Result<impl Iterator<Item = Result<Group<K, V, W>>>> {
    let reserved = Memory::current()?.reserve(bytes)?;
    let mut table = KeyedStates::<(Vec<V>, Vec<W>)>::new::<K>();
    table.absorb_all(left, |sides, value| {
        let mut sides = sides.unwrap_or_default();
        sides.0.push(value);
        sides
    })?;
    table.absorb_all(right, |sides, value| {
        let mut sides = sides.unwrap_or_default();
        sides.1.push(value);
        sides
    })?;
    let (keys, groups) = table.finish()?;
    Ok(decode_keys(&keys)?.into_iter().zip(groups).map(move |group| {
        let _until_the_last = &reserved;
        Ok(group)
    }))
}

fn decoded<V>(values: Vec<V>) -> GroupRows<V> {
    GroupRows(Values::Decoded(values.into_iter()))
}

fn streamed<V: Encoder>(mut pairs: Partition) -> (Loan<V>, GroupRows<V>) {
    let values = RowStream::new(false, move |out| match pairs.next() {
        Some(batch) => decode_array(&batch?.column(VALUE).dense(), out).map(|()| true),
        None => Ok(false),
    });
    let (loan, values) = Loan::of(values, false);
    (loan, GroupRows(Values::Streamed(values)))
}

/// Some keys, with all of their pairs on each side.
enum SpillPartition {
    /// With the memory that their groups take.
    Small([Partition; 2], usize),
    /// The batch has the key as its only row.
    OneKey(Batch, [Partition; 2]),
}

fn spill_partitions(
    mut sides: [Partition; 2],
    most_bytes: usize,
    key_numbers: fn() -> Groups,
) -> Result<Vec<SpillPartition>> {
    let (mut pulled, mut bytes) = ([Vec::new(), Vec::new()], 0);
    for (side, pulled) in sides.iter_mut().zip(&mut pulled) {
        while bytes <= most_bytes
            && let Some(batch) = side.next().transpose()?
        {
            bytes += 2 * batch.value_bytes() + batch.len * BYTES_PER_ROW;
            pulled.push(batch);
        }
    }
    if bytes <= most_bytes {
        return Ok(vec![SpillPartition::Small(pulled.map(Partition::from), bytes)]);
    }
    let (spool, mut held) = (Spool::new()?, [Vec::new(), Vec::new()]);
    for ((pulled, rest), held) in pulled.into_iter().zip(sides).zip(&mut held) {
        for batch in pulled.into_iter().map(Ok).chain(rest) {
            spool.push(batch?, held)?;
        }
    }
    let (task_bytes, mut spill_partitions) = (Memory::current()?.task_bytes(), Vec::new());
    for spill_partition in by_hash_sized(held, [&[KEY]; 2], &bytes_of)? {
        let bytes = bytes_of(&spill_partition);
        match bytes <= task_bytes {
            true => {
                spill_partitions.push(SpillPartition::Small(spill_partition.map(replay), bytes))
            }
            false => {
                spill_partitions.extend(part_large_keys(spill_partition, task_bytes, key_numbers)?)
            }
        }
    }
    Ok(spill_partitions)
}

fn bytes_of(sides: &[Vec<Held>; 2]) -> usize {
    sides.iter().map(|side| working_bytes(side)).sum()
}

/// Takes a spill partition that hashing could not shrink, which therefore has few keys.
fn part_large_keys(
    sides: [Vec<Held>; 2],
    task_bytes: usize,
    key_numbers: fn() -> Groups,
) -> Result<Vec<SpillPartition>> {
    let (mut keys, mut numbers, mut sizes) = (key_numbers(), Vec::new(), Vec::new());
    for held in sides.iter().flatten() {
        keys.assign(&held.load()?.columns_at(&[KEY]), &mut numbers);
        sizes.resize(keys.len(), 0);
        let row_bytes = held.working_bytes() / held.rows;
        numbers.iter().for_each(|&number| sizes[number as usize] += row_bytes);
    }
    let keys = keys.into_keys()?;
    if keys.len == 1 {
        return Ok(vec![SpillPartition::OneKey(keys, sides.map(replay))]);
    }
    let large = keys
        .select(&(0..).zip(sizes).filter(|key| key.1 > task_bytes / 2).map(|key| key.0).collect());
    // The large keys are numbered first, and all the others share the last place.
    let split = |chunk: Batch, _| {
        let (mut keys, mut numbers) = (key_numbers(), Vec::new());
        keys.assign(&large, &mut numbers);
        keys.assign(&chunk.columns_at(&[KEY]), &mut numbers);
        let place = |&number: &u32| number.min(large.len as u32);
        Ok(scatter(&chunk, &numbers.iter().map(place).collect::<Vec<_>>(), large.len + 1))
    };
    let [left, right] = sides.map(|side| redistribute(side, large.len + 1, &split));
    let spill_partition = |(place, (left, right))| {
        let sides = [replay(left), replay(right)];
        match place < large.len {
            true => SpillPartition::OneKey(large.slice(place..place + 1), sides),
            false => SpillPartition::Small(sides, task_bytes),
        }
    };
    Ok(left?.into_iter().zip(right?).enumerate().map(spill_partition).collect())
}
