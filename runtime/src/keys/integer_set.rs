//! A set of integer keys that lie close together, as a bit for each value of their range.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;

use super::leaf::{Leaf, Ordinal};
use crate::Result;
use crate::data::{Column, large_zeroed};
use crate::scheduler::{self, PIECE_VALUES};
use crate::simd::{BLOCK, Bitmap, Simd, prefetch};

/// How many bytes ahead a column is fetched, so that memory is read while keys are tested.
const PREFETCH_BYTES: usize = 2048;
const CACHE_LINE_BYTES: usize = 64;
/// A dictionary that a second batch picks from is looked up whole, if it is as long as at most so
/// many batches. A bit for each of its values stays in cache where the values would not.
const MAX_DICTIONARY_BATCHES: usize = 24;

pub(crate) struct IntegerSet {
    least: u64,
    offsets: Bitmap,
    /// How many keys each piece of its words has.
    counts: Vec<usize>,
    len: usize,
    /// Whether every value of the range is a key.
    is_run: bool,
}

/// What one partition keeps between its lookups in one set.
#[derive(Default)]
pub(crate) struct Lookups {
    /// For each row of the last column, or for each value of `latest` if its keys are known.
    offsets: Vec<u32>,
    /// The array that the last column picked from.
    latest: Option<ArrayRef>,
    keys_in_latest: Option<Bitmap>,
}

impl Lookups {
    /// The offsets of the `rows` that were just selected from `column`.
    pub(crate) fn offsets(&mut self, column: &Column, rows: &[u32]) -> Vec<u32> {
        let (offsets, simd) = (&mut self.offsets, Simd::current());
        match column.rows.as_ref().filter(|_| self.keys_in_latest.is_some()) {
            Some(codes) => simd.gather(offsets, &simd.gather(codes, rows)),
            None if rows.len() == offsets.len() => std::mem::take(offsets),
            None => simd.gather(offsets, rows),
        }
    }
}

fn ends_of(keys: &[u64]) -> (u64, u64) {
    Simd::current().with(
        keys,
        #[inline(always)]
        |keys| {
            keys.iter().fold((u64::MAX, 0), |(least, most), &key| (key.min(least), key.max(most)))
        },
    )
}

fn count_ones(words: &[u32]) -> usize {
    Simd::current().with(
        words,
        #[inline(always)]
        |words| words.iter().map(|word| word.count_ones()).sum::<u32>() as usize,
    )
}

impl IntegerSet {
    /// Of these ordinals, unless two of them are more than `longest_range` apart.
    pub(crate) fn of(keys: &[u64], longest_range: u64) -> Result<Option<IntegerSet>> {
        let pieces = || keys.chunks(PIECE_VALUES);
        let ends = scheduler::map(pieces(), |keys| Ok(ends_of(keys)))?;
        let (least, most) =
            ends.iter().fold((u64::MAX, 0), |all, own| (own.0.min(all.0), own.1.max(all.1)));
        let range = u32::try_from(most.saturating_sub(least)).ok();
        let Some(range) =
            range.filter(|&range| range < u32::MAX && u64::from(range) <= longest_range)
        else {
            return Ok(None);
        };
        let word_of = |key: u64| (key - least) as usize / 32;
        let set = |keys: &[u64], first: usize, words: &mut [u32]| {
            keys.iter().for_each(|&key| words[word_of(key) - first] |= 1 << ((key - least) % 32));
        };
        let spans: Vec<Range<usize>> =
            ends.iter().map(|own| word_of(own.0)..word_of(own.1) + 1).collect();
        let offsets = Bitmap::filled(range, large_zeroed, |words| {
            // Each piece sets bits of its own, unless those would be many times the whole.
            if spans.len() < 2
                || spans.iter().map(Range::len).sum::<usize>() > keys.len() + 2 * words.len()
            {
                set(keys, 0, words);
                return Ok(());
            }
            let parts = scheduler::map(pieces().zip(&spans), |(keys, span)| {
                let mut own = vec![0; span.len()];
                set(keys, span.start, &mut own);
                Ok(own)
            })?;
            scheduler::for_pieces(words, &|start, words| {
                for (span, own) in spans.iter().zip(&parts) {
                    let (from, to) = (span.start.max(start), span.end.min(start + words.len()));
                    if from < to {
                        let pairs = words[from - start..to - start]
                            .iter_mut()
                            .zip(&own[from - span.start..]);
                        pairs.for_each(|(word, own)| *word |= own);
                    }
                }
            })
        })?;
        let counts =
            scheduler::map(offsets.words().chunks(PIECE_VALUES), |words| Ok(count_ones(words)))?;
        let len = counts.iter().sum();
        Ok(Some(IntegerSet { least, offsets, counts, len, is_run: len == range as usize + 1 }))
    }

    /// How many keys come before a word that is a multiple of `PIECE_VALUES`.
    pub(crate) fn keys_before(&self, word: usize) -> usize {
        self.counts[..word / PIECE_VALUES].iter().sum()
    }

    /// The number of distinct keys.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_run(&self) -> bool {
        self.is_run
    }

    /// A bit for each offset that is a key's.
    pub(crate) fn words(&self) -> &[u32] {
        self.offsets.words()
    }

    /// How far an ordinal is from the least key, or else a number that is no key's offset.
    #[inline(always)]
    pub(crate) fn offset(&self, ordinal: u64) -> u32 {
        let distance = ordinal.wrapping_sub(self.least);
        distance as u32 | if distance >> 32 == 0 { 0 } else { u32::MAX }
    }

    /// Those of a column's `len` rows of integers whose values are keys. A null is no key.
    pub(crate) fn select(&self, column: &Column, len: usize, lookups: &mut Lookups) -> Vec<u32> {
        let Lookups { offsets, latest, keys_in_latest } = lookups;
        let (array, codes) = (&column.array, column.rows.as_ref().filter(|_| !self.is_run));
        if codes.is_none() || !latest.as_ref().is_some_and(|latest| Arc::ptr_eq(latest, array)) {
            (*latest, *keys_in_latest) = (codes.map(|_| array.clone()), None);
        } else if keys_in_latest.is_none() && array.len() <= len * MAX_DICTIONARY_BATCHES {
            offsets.resize(array.len(), 0);
            let keys = self.select_each(&array.clone().into(), offsets).into_iter();
            *keys_in_latest = Some(Bitmap::of(keys, array.len() as u32, |words| vec![0; words]));
        }
        if let Some((keys, codes)) = keys_in_latest.as_ref().zip(codes) {
            return keys.select(&codes[..len], Simd::current());
        }
        offsets.resize(len, 0);
        self.select_each(column, offsets)
    }

    /// It leaves each row's offset in `offsets`, whose length is the column's.
    fn select_each(&self, column: &Column, offsets: &mut [u32]) -> Vec<u32> {
        let (leaf, array) = (Leaf(column.clone()), &column.array);
        let valid = leaf.nulls().map(|nulls| nulls.inner());
        match array.data_type() {
            _ if self.is_run && valid.is_none() || column.rows.is_some() => {}
            DataType::Int64 => {
                return self.select_dense(
                    array.as_primitive::<Int64Type>().values(),
                    valid,
                    offsets,
                );
            }
            DataType::Int32 => {
                return self.select_dense(
                    array.as_primitive::<Int32Type>().values(),
                    valid,
                    offsets,
                );
            }
            _ => {}
        }
        let mut rows = self.select_any(&leaf, offsets);
        if let Some(nulls) = leaf.nulls() {
            let mut count = 0;
            for at in 0..rows.len() {
                rows[count] = rows[at];
                count += usize::from(nulls.is_valid(leaf.position(rows[at] as usize)));
            }
            rows.truncate(count);
        }
        rows
    }

    fn select_any(&self, leaf: &Leaf, offsets: &mut [u32]) -> Vec<u32> {
        let simd = Simd::current();
        let are_all_keys = simd.with(
            &mut *offsets,
            #[inline(always)]
            |offsets| {
                leaf.zip_ordinals(
                    offsets,
                    #[inline(always)]
                    |offset, ordinal| *offset = self.offset(ordinal),
                );
                let greatest = || offsets.iter().fold(0, |greatest, &offset| offset.max(greatest));
                self.is_run && (greatest() as usize) < self.len
            },
        );
        if are_all_keys {
            (0..offsets.len() as u32).collect()
        } else if self.is_run {
            let end = self.len as u32;
            simd.selection_vector(&offsets.iter().map(|&offset| offset < end).collect::<Vec<_>>())
        } else {
            self.offsets.select(offsets, simd)
        }
    }

    fn select_dense<T: Ordinal + Copy>(
        &self,
        values: &[T],
        valid: Option<&BooleanBuffer>,
        offsets: &mut [u32],
    ) -> Vec<u32> {
        let (simd, mut masks) = (Simd::current(), vec![0; offsets.len() / BLOCK + 1]);
        let (values, last_values) = values[..offsets.len()].as_chunks::<BLOCK>();
        let (offsets, last_offsets) = offsets.as_chunks_mut::<BLOCK>();
        simd.with(
            (masks.as_mut_slice(), offsets),
            #[inline(always)]
            |(masks, offsets)| {
                for ((mask, offsets), values) in masks.iter_mut().zip(offsets).zip(values) {
                    for line in 0..size_of_val(values) / CACHE_LINE_BYTES {
                        prefetch(
                            values
                                .as_ptr()
                                .wrapping_byte_add(PREFETCH_BYTES + line * CACHE_LINE_BYTES),
                        );
                    }
                    for (offset, value) in offsets.iter_mut().zip(values) {
                        *offset = self.offset(value.ordinal());
                    }
                    *mask = self.offsets.test(offsets, simd);
                }
            },
        );
        let mut padded = [u32::MAX; BLOCK];
        for (offset, value) in padded.iter_mut().zip(last_values) {
            *offset = self.offset(value.ordinal());
        }
        last_offsets.copy_from_slice(&padded[..last_values.len()]);
        masks[values.len()] = self.offsets.test(&padded, simd);
        simd.set_bits_within(&mut masks, valid)
    }
}
