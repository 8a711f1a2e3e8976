//! Counts the different values among integers, with sets that stay in cache.

use crate::data::{even_pieces, large_vec};
use crate::{Result, scheduler};

/// Of so few values, each is compared with those before it.
const FEW_VALUES: usize = 8;
/// More values are first split into buckets by their hash, a piece at a time.
const MANY_VALUES: usize = 64 * 1024;
const BUCKET_VALUES: usize = 16 * 1024;
const MAX_BUCKETS: usize = 1024;
const BUCKETS_PER_TASK: usize = 4;
/// A set starts with at most this many slots. Repeats may leave it nearly empty.
const MAX_FIRST_SLOTS: usize = 32 * 1024;
/// It makes room for so many values at a time.
const RUN: usize = 1024;

/// Room to count in, which one count leaves for the next.
#[derive(Default)]
pub(crate) struct DistinctWords {
    /// Open addressing with linear probing. Zeros are empty.
    slots: Vec<u64>,
}

impl DistinctWords {
    /// How many different values the lists have between them.
    pub(crate) fn count<T: Copy + Into<u64> + Send + Sync>(
        &mut self,
        lists: &[&[T]],
    ) -> Result<usize> {
        let len: usize = lists.iter().map(|list| list.len()).sum();
        if len <= FEW_VALUES {
            let mut all = [0; FEW_VALUES];
            all.iter_mut()
                .zip(lists.iter().copied().flatten())
                .for_each(|(own, &value)| *own = value.into());
            return Ok((0..len).filter(|&at| !all[..at].contains(&all[at])).count());
        }
        if len <= MANY_VALUES {
            return Ok(self.count_in_one_set(lists, len));
        }
        let buckets =
            (len / BUCKET_VALUES).next_power_of_two().clamp(BUCKETS_PER_TASK, MAX_BUCKETS);
        let split = scheduler::map(even_pieces(lists), |piece| Ok(Split::of(&piece, buckets)))?;
        let counts = scheduler::map((0..buckets).step_by(BUCKETS_PER_TASK), |first| {
            let mut set = DistinctWords::default();
            let count = |bucket: usize| {
                let lists: Vec<&[T]> = split.iter().map(|piece| piece.bucket(bucket)).collect();
                set.count_in_one_set(&lists, lists.iter().map(|list| list.len()).sum())
            };
            Ok((first..first + BUCKETS_PER_TASK).map(count).sum::<usize>())
        })?;
        Ok(counts.into_iter().sum())
    }

    fn count_in_one_set<T: Copy + Into<u64>>(&mut self, lists: &[&[T]], len: usize) -> usize {
        self.slots.clear();
        self.slots.resize((4 * len).next_power_of_two().clamp(2, MAX_FIRST_SLOTS), 0);
        let (mut count, mut has_zero) = (0, false);
        for (at, list) in lists.iter().enumerate() {
            if let Some(next) = lists.get(at + 1) {
                next.iter()
                    .step_by(64 / size_of::<T>())
                    .take(32)
                    .for_each(|value| crate::simd::prefetch(value));
            }
            for run in list.chunks(RUN) {
                if 2 * (count + run.len()) > self.slots.len() {
                    let slots = vec![0; 4 * self.slots.len()];
                    let old = std::mem::replace(&mut self.slots, slots);
                    old.into_iter().for_each(|value| _ = insert(&mut self.slots, value));
                }
                for &value in run {
                    count += usize::from(insert(&mut self.slots, value.into()));
                    has_zero |= value.into() == 0;
                }
            }
        }
        count + usize::from(has_zero)
    }
}

/// Says whether the value is new, which zero never is. Only a collision takes a branch.
#[inline(always)]
fn insert(slots: &mut [u64], value: u64) -> bool {
    let mask = slots.len() - 1;
    let mut at = (scrambled(value) >> 20) as usize & mask;
    while slots[at].min(slots[at] ^ value) != 0 {
        at = (at + 1) & mask;
    }
    std::mem::replace(&mut slots[at], value) != value
}

/// Its top bits choose a bucket, and its middle ones a slot.
#[inline(always)]
fn scrambled(value: u64) -> u64 {
    super::packer::hash_word(0, value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Values in the order of their buckets, and where each bucket's end.
struct Split<T> {
    values: Vec<T>,
    ends: Vec<u32>,
}

impl<T: Copy + Into<u64>> Split<T> {
    fn of(lists: &[&[T]], buckets: usize) -> Split<T> {
        let (shift, mut ends) = (u64::BITS - buckets.ilog2(), vec![0u32; buckets]);
        let len = lists.iter().map(|list| list.len()).sum();
        let (mut ids, mut values) = (Vec::with_capacity(len), large_vec(len));
        for list in lists {
            ids.extend(list.iter().map(|&value| (scrambled(value.into()) >> shift) as u16));
            // This brings the places into the cache in order, before they are written at random.
            values.extend_from_slice(list);
        }
        ids.iter().for_each(|&id| ends[usize::from(id)] += 1);
        ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut ids = ids.iter();
        for list in lists {
            for (&value, &id) in list.iter().zip(&mut ids) {
                let end = &mut ends[usize::from(id)];
                values[*end as usize] = value;
                *end += 1;
            }
        }
        Split { values, ends }
    }

    fn bucket(&self, bucket: usize) -> &[T] {
        let start = bucket.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.values[start as usize..self.ends[bucket] as usize]
    }
}
