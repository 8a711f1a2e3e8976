//! Folds by keys that are one machine word, with each state beside its key.
//!
//! Numbering a batch's keys and then updating their states takes several passes and two lookups.
//! That pays where keys can index an array, or are so many that lookups must be prefetched. Between
//! the two, one loop and one lookup is faster.

use std::mem::needs_drop;

use arrow_array::ArrayRef;
use arrow_buffer::ScalarBuffer;
use arrow_schema::DataType;
use hashbrown::HashTable;

use super::keyed::Pairs;
use crate::data::{Batch, concat};
use crate::encoder::is_nullable;
use crate::keys::{Presize, estimate_keys, integer_ordinals};
use crate::partitioning::KEY;
use crate::{Encoder, Result};

const SAMPLED_KEYS: usize = 2048;
/// Keys that lie within this distance index an array.
const DENSE_SPAN: u64 = 1 << 20;
/// A table of more keys than this is far larger than the cache.
const MAX_KEYS: usize = 1 << 18;

pub(super) struct WordTable<A> {
    states: HashTable<(u64, A)>,
    /// The keys in the order of their first rows, since the table's own order depends on the CPU.
    words: Vec<u64>,
    keys: Vec<ArrayRef>,
    key_type: DataType,
    rows_seen: usize,
    presize: Presize,
}

#[inline(always)]
fn hash(word: u64) -> u64 {
    let product = u128::from(word ^ 0x4528_21e6_38d0_1377) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

fn words_of(keys: &Batch) -> ScalarBuffer<u64> {
    let column = keys.column(KEY);
    if column.array.data_type().primitive_width() == Some(size_of::<u64>()) {
        let data = column.dense().to_data();
        return ScalarBuffer::new(data.buffers()[0].clone(), data.offset(), keys.len);
    }
    let mut words = Vec::new();
    assert!(integer_ordinals(column, keys.len, &mut words), "the keys are integers");
    words.into()
}

impl<A> WordTable<A> {
    /// An empty table, if it suits keys like these.
    pub(super) fn for_keys<K: Encoder>(keys: &Batch) -> Option<WordTable<A>> {
        let (sample, mut words) = (keys.slice(0..keys.len.min(SAMPLED_KEYS)), Vec::new());
        if needs_drop::<A>()
            || is_nullable::<K>()
            || !integer_ordinals(sample.column(KEY), sample.len, &mut words)
        {
            return None;
        }
        words.sort_unstable();
        words.dedup();
        let are_few = estimate_keys(sample.len, words.len()) <= MAX_KEYS;
        (are_few && words[words.len() - 1] - words[0] > DENSE_SPAN).then(|| WordTable {
            states: HashTable::new(),
            words: Vec::new(),
            keys: Vec::new(),
            key_type: K::data_type(),
            rows_seen: 0,
            presize: Presize::default(),
        })
    }

    pub(super) fn len(&self) -> usize {
        self.words.len()
    }

    /// If `step` panics, the table must not be used again.
    pub(super) fn absorb<V: Encoder>(
        &mut self,
        Pairs { keys, values }: Pairs<V>,
        step: impl Fn(Option<A>, V) -> A,
    ) -> Result<()> {
        assert!(!needs_drop::<A>());
        let (words, mut first_rows) = (words_of(&keys), Vec::new());
        values.zip(
            &words,
            #[inline(always)]
            |row, word, value| match self.states.find_mut(hash(word), |entry| entry.0 == word) {
                // SAFETY: the state is moved out and at once replaced. If `step` panics in between,
                // the stale copy has no destructor, and the table is dropped without being read.
                Some((_, state)) => *state = step(Some(unsafe { std::ptr::read(state) }), value),
                None => self.insert(word, step(None, value), row, &mut first_rows),
            },
        )?;
        if !first_rows.is_empty() {
            self.keys.push(keys.column(KEY).select(&first_rows.into()).dense());
        }
        self.rows_seen += keys.len;
        if let Some(room) = self.presize.room(self.rows_seen, self.len(), 2 * size_of::<(u64, A)>())
        {
            self.states.reserve(room - self.len(), |entry| hash(entry.0));
        }
        Ok(())
    }

    #[inline(never)]
    fn insert(&mut self, word: u64, state: A, row: usize, first_rows: &mut Vec<u32>) {
        self.states.insert_unique(hash(word), (word, state), |entry| hash(entry.0));
        self.words.push(word);
        first_rows.push(row as u32);
    }

    pub(super) fn finish(mut self) -> Result<(ArrayRef, Vec<A>)> {
        let take = |&word: &u64| {
            let entry = self.states.find_entry(hash(word), |entry| entry.0 == word);
            entry.ok().expect("every word has a state").remove().0.1
        };
        Ok((concat(&self.keys, &self.key_type)?, self.words.iter().map(take).collect()))
    }
}
