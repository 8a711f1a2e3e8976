//! The keys of an aggregate's first rows, from which it chooses how to work. So the data alone decides.

use arrow_schema::DataType;

use super::Aggregation;
use crate::data::{BATCH_ROWS, Batch, Partition, concat_present};
use crate::keys::{Groups, estimate_keys};

/// It takes batches until it has this many rows, but only so many, since the other threads wait.
const ENOUGH_ROWS: usize = BATCH_ROWS / 2;
const MAX_BATCHES: usize = 4;
/// Fewer keys that occur once say too little.
const MIN_RARE_KEYS: usize = 256;
/// A table that integers index directly is quick up to this many slots.
const MAX_DIRECT_SLOTS: usize = 1 << 18;
/// There are many keys if there seem to be this many times as many as the sample has.
const MANY_TIMES: usize = 4;

pub(super) struct Sample {
    pub(super) keys: Batch,
    groups: Groups,
    /// The group of each row.
    numbers: Vec<u32>,
}

impl Sample {
    /// Looks at the start of the first partition, and leaves all its rows to be read.
    pub(super) fn take(
        aggregation: &Aggregation,
        partitions: &mut Vec<Partition>,
    ) -> Option<Sample> {
        let (mut first, mut pulled, mut keys, mut rows) =
            (partitions.remove(0), Vec::new(), Vec::new(), 0);
        while rows < ENOUGH_ROWS && pulled.len() < MAX_BATCHES && pulled.len() == keys.len() {
            let Some(next) = first.next() else { break };
            keys.extend(next.iter().map(|batch| batch.columns_at(&aggregation.keys)));
            rows += next.as_ref().map_or(0, |batch| batch.len);
            pulled.push(next);
        }
        let has_ended = rows < ENOUGH_ROWS && pulled.len() < MAX_BATCHES;
        let rest = |rest: Partition| {
            pulled.into_iter().chain((!has_ended).then_some(rest).into_iter().flatten())
        };
        partitions.insert(0, first.adapt(rest));
        let keys = concat_present(Some(&keys).filter(|keys| !keys.is_empty())?).ok()?;
        let keys = keys.slice(0..rows.min(BATCH_ROWS));
        let (mut groups, mut numbers) = (Groups::new(&aggregation.key_columns, 0), Vec::new());
        groups.assign(&keys, &mut numbers);
        Some(Sample { keys, groups, numbers })
    }

    pub(super) fn has_repeats(&self) -> bool {
        self.groups.len() < self.keys.len - self.keys.len / 50
    }

    fn has_runs(&self) -> bool {
        self.groups.len() < self.keys.len && self.numbers.is_sorted()
    }

    /// Keys that come in runs count as none, since a larger table gains nothing for them.
    pub(super) fn estimated_groups(&self) -> usize {
        if self.has_runs() { 0 } else { estimate_keys(self.keys.len, self.groups.len()) }
    }

    /// Whether a table of all the keys would be read at random, and not fit in cache. The first rows have
    /// only the first codes of a dictionary, so it is told how many `coded_keys` there can be.
    pub(super) fn has_many_scattered_keys(&self, coded_keys: usize) -> bool {
        let mut counts = vec![0usize; self.groups.len()];
        self.numbers.iter().for_each(|&number| counts[number as usize] += 1);
        let [once, twice] =
            [1, 2].map(|times| counts.iter().filter(|&&count| count == times).count());
        // Chao's estimate of the keys that the sample lacks, which a few common ones do not mislead.
        let unseen = once * once / (2 * twice + 1);
        let is_direct = !self.has_text()
            && self.groups.direct_slots().is_some_and(|slots| slots <= MAX_DIRECT_SLOTS);
        once >= MIN_RARE_KEYS
            && unseen >= MANY_TIMES * self.groups.len()
            && !self.has_runs()
            && (!is_direct || coded_keys > MAX_DIRECT_SLOTS)
    }

    /// Whether strings have a dictionary may depend on where they have waited, and so must not count.
    fn has_text(&self) -> bool {
        self.keys.columns.iter().flatten().any(|key| *key.array.data_type() == DataType::Utf8View)
    }

    /// What a row's keys take beyond a fixed size.
    pub(super) fn text_bytes_per_key(&self) -> usize {
        let types = self.keys.columns.iter().flatten().map(|key| key.array.data_type());
        let fixed: usize =
            types.map(|own| own.primitive_width().unwrap_or(size_of::<u128>())).sum();
        (self.keys.value_bytes() / self.keys.len).saturating_sub(fixed)
    }
}
