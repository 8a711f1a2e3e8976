//! Numbers the distinct strings of a column, in the order that it first sees them.
//!
//! A lookup can miss the cache four times: on the string, on its slot, and on the view and the bytes
//! of the string that is kept. So strings are looked up many at a time, each of those is asked for
//! before it is needed, and a row is not looked up at all if an earlier one is known to have its string.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_buffer::Buffer;

use super::hash::{short_hash, table_hash};
use super::leaf::Leaf;
use super::string_heap::StringHeap;
use crate::data::{INLINE_BYTES, large_zeroed};
use crate::simd::{Simd, prefetch};

/// So many strings are looked up together.
const RUN: usize = 128;
/// Up to this many strings stay in cache.
const CACHED_STRINGS: usize = 2048;
/// A table of fewer slots is kept nearly empty, so that few lookups take a second, mispredicted step.
const SPARSE_SLOTS: usize = 16 * 1024;
/// A dictionary's numbers are remembered once a row has been seen for every so many of its values.
const VALUES_PER_ROW: usize = 16;
const SAMPLED_ROWS: usize = 32;
/// What is remembered of a value: nothing, that it is being looked up, or its number plus `KNOWN`.
const UNKNOWN: u32 = 0;
const PENDING: u32 = 1;
const KNOWN: u32 = 2;

#[derive(Default)]
pub(super) struct Interner {
    /// Open addressing with linear probing. A slot has the top half of a string's hash, and then its
    /// number plus one. Zeros are empty.
    slots: Vec<u64>,
    strings: StringHeap,
    null: Option<u32>,
    dictionary: Option<Dictionary>,
}

/// The array that the latest rows were picked from.
struct Dictionary {
    values: ArrayRef,
    rows_seen: usize,
    /// It is empty until enough rows have been seen.
    numbers: Vec<u32>,
}

impl Interner {
    /// With `borrows`, it keeps the buffers of the strings that it is given, rather than copies.
    pub(super) fn new(expected_strings: usize, borrows: bool) -> Interner {
        let mut interner = Interner { strings: StringHeap::new(borrows), ..Interner::default() };
        interner.reserve(expected_strings);
        interner
    }

    pub(super) fn len(&self) -> usize {
        self.strings.views().len()
    }

    /// Sets the number of each row's string, which is given one if it is new. So is a null.
    pub(super) fn intern(&mut self, leaf: &Leaf, numbers: &mut [u32]) {
        let mut dictionary = self.dictionary.take();
        dictionary.take_if(|known| !Arc::ptr_eq(&known.values, &leaf.0.array));
        let Some(codes) = &leaf.0.rows else { return self.intern_rows(leaf, numbers) };
        let mut dictionary = dictionary.unwrap_or_else(|| Dictionary {
            values: leaf.0.array.clone(),
            rows_seen: 0,
            numbers: Vec::new(),
        });
        // A filter leaves positions in an array that comes only once.
        let rows = if dictionary.rows_seen == 0 { 1 } else { VALUES_PER_ROW };
        dictionary.rows_seen += numbers.len();
        if dictionary.numbers.is_empty() && dictionary.values.len() > rows * dictionary.rows_seen {
            self.intern_rows(leaf, numbers);
        } else {
            if dictionary.numbers.is_empty() {
                dictionary.numbers = large_zeroed(dictionary.values.len());
            }
            self.intern_codes(leaf, codes, &mut dictionary.numbers, numbers);
        }
        self.dictionary = Some(dictionary);
    }

    fn intern_codes(&mut self, leaf: &Leaf, codes: &[u32], known: &mut [u32], numbers: &mut [u32]) {
        let recall = |known: &[u32], numbers: &mut [u32]| {
            (numbers.iter_mut().zip(codes)).fold(u32::MAX, |least, (number, &code)| {
                *number = known[code as usize].wrapping_sub(KNOWN);
                least.min(known[code as usize])
            })
        };
        if recall(known, numbers) >= KNOWN {
            return;
        }
        let (mut rows, mut count) = (vec![0; numbers.len()], 0);
        for (row, &code) in (0..).zip(codes) {
            rows[count] = row;
            count += usize::from(known[code as usize] == UNKNOWN);
            known[code as usize] = known[code as usize].max(PENDING);
        }
        self.look_up(leaf, &rows[..count], numbers);
        for &row in &rows[..count] {
            known[codes[row as usize] as usize] = numbers[row as usize] + KNOWN;
        }
        recall(known, numbers);
    }

    /// Many columns are mostly null or mostly empty, and only the first such row is looked up.
    fn intern_rows(&mut self, leaf: &Leaf, numbers: &mut [u32]) {
        if let Some(others) = self.number_short_strings(leaf, numbers) {
            return self.look_up(leaf, &others, numbers);
        }
        let mut is_present = vec![true; numbers.len()];
        match leaf.nulls() {
            Some(_) => leaf.zip_nulls(&mut is_present, |flag| *flag = false),
            None => leaf.zip(leaf.byte_strings().views, &mut is_present, |flag, &view| {
                *flag = view as u32 != 0
            }),
        }
        let first_absent = is_present.iter().position(|flag| !flag);
        first_absent.into_iter().for_each(|row| is_present[row] = true);
        self.look_up(leaf, &Simd::current().selection_vector(&is_present), numbers);
        if let Some(absent) = first_absent.map(|row| numbers[row]) {
            for (number, is_present) in numbers.iter_mut().zip(is_present) {
                *number = std::hint::select_unpredictable(is_present, *number, absent);
            }
        }
    }

    /// Where most rows are short strings and few are known, numbers those that are in their first slot,
    /// with no branch. Gives the other rows.
    fn number_short_strings(&self, leaf: &Leaf, numbers: &mut [u32]) -> Option<Vec<u32>> {
        let (views, known) = (leaf.byte_strings().views, self.strings.views());
        let is_short = |&row: &usize| {
            let at = leaf.position(row);
            (1..=INLINE_BYTES).contains(&(views[at] as u32)) && leaf.0.array.is_valid(at)
        };
        let sampled = (0..numbers.len()).step_by(numbers.len() / SAMPLED_ROWS + 1);
        let are_short = 4 * sampled.clone().filter(is_short).count() >= 3 * sampled.len();
        ((1..=SPARSE_SLOTS / 4).contains(&known.len()) && are_short).then_some(())?;
        let (mut is_other, last) = (vec![false; numbers.len()], known.len() - 1);
        let mut outputs = numbers.iter_mut();
        leaf.zip(views, &mut is_other, |is_other, &view| {
            let slot = self.slots[self.home((short_hash(view, 0) >> 32) as u32)] as u32;
            let number = slot.wrapping_sub(1);
            *is_other = (known[last.min(number as usize)] != view)
                | (slot == 0)
                | (view as u32 > INLINE_BYTES);
            outputs.next().into_iter().for_each(|output| *output = number);
        });
        leaf.zip_nulls(&mut is_other, |is_other| *is_other = true);
        Some(Simd::current().selection_vector(&is_other))
    }

    /// Sets the numbers of some rows, which are in order.
    fn look_up(&mut self, leaf: &Leaf, rows: &[u32], numbers: &mut [u32]) {
        let (strings, nulls) = (leaf.byte_strings(), leaf.nulls());
        let (mut views, mut tags) = ([0; RUN], [0; RUN]);
        self.strings.take_from(leaf.0.array.as_string_view_opt().is_some(), buffers_of(leaf));
        for rows in rows.chunks(RUN) {
            let (views, tags) = (&mut views[..rows.len()], &mut tags[..rows.len()]);
            self.reserve(self.len() + rows.len());
            for (view, &row) in views.iter_mut().zip(rows) {
                *view = strings.views[leaf.position(row as usize)];
            }
            if strings.may_be_long() {
                views.iter().for_each(|view| prefetch_bytes(strings.bytes(view)));
            }
            for (view, tag) in views.iter().zip(&mut *tags) {
                *tag = (table_hash(*view, 0, || strings.bytes(view)) >> 32) as u32;
                prefetch(self.slots.as_ptr().wrapping_add(self.home(*tag)));
            }
            if self.len() > CACHED_STRINGS {
                self.prefetch_candidates(tags);
            }
            for ((view, &tag), &row) in views.iter().zip(&*tags).zip(rows) {
                numbers[row as usize] = match nulls {
                    Some(nulls) if nulls.is_null(leaf.position(row as usize)) => {
                        *self.null.get_or_insert_with(|| self.strings.push_empty())
                    }
                    _ => self.number_of(*view, tag, || strings.bytes(view)),
                };
            }
        }
    }

    /// Asks for the strings that those with these tags will be compared with.
    fn prefetch_candidates(&self, tags: &[u32]) {
        let (mut candidates, mut count, views) = ([0; RUN], 0, self.strings.views());
        for &tag in tags {
            let home = self.home(tag);
            let [first, next] =
                [home, (home + 1) & (self.slots.len() - 1)].map(|at| self.slots[at]);
            let slot = std::hint::select_unpredictable((first >> 32) as u32 == tag, first, next);
            candidates[count] = (slot as u32).saturating_sub(1) as usize;
            prefetch(views.as_ptr().wrapping_add(candidates[count]));
            count += usize::from((slot >> 32) as u32 == tag);
        }
        for view in candidates[..count].iter().map(|&number| views[number]) {
            if view as u32 > INLINE_BYTES {
                prefetch_bytes(self.strings.long_bytes(view));
            }
        }
    }

    #[inline(always)]
    fn home(&self, tag: u32) -> usize {
        ((u64::from(tag) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn number_of<'a>(&mut self, view: u128, tag: u32, bytes: impl Fn() -> &'a [u8]) -> u32 {
        let mut at = self.home(tag);
        while let Some(number) = (self.slots[at] as u32).checked_sub(1) {
            if (self.slots[at] >> 32) as u32 == tag {
                let kept = self.strings.views()[number as usize];
                let is_same = match view as u32 {
                    ..=INLINE_BYTES => kept == view,
                    _ => kept as u64 == view as u64 && self.strings.long_bytes(kept) == bytes(),
                };
                if is_same {
                    return number;
                }
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        let number = self.strings.push(view, bytes);
        self.slots[at] = u64::from(tag) << 32 | u64::from(number + 1);
        number
    }

    #[inline]
    fn reserve(&mut self, strings: usize) {
        let slots = (2 * strings).max((8 * strings).min(SPARSE_SLOTS));
        if slots > self.slots.len() {
            self.grow(slots.next_power_of_two());
        }
    }

    #[cold]
    fn grow(&mut self, slots: usize) {
        assert!(slots <= u32::MAX as usize, "one partition has more than 2^30 distinct strings");
        let old = std::mem::replace(&mut self.slots, large_zeroed(slots));
        let is_used: Vec<bool> = old.iter().map(|&slot| slot != 0).collect();
        for slot in
            Simd::current().selection_vector(&is_used).into_iter().map(|at| old[at as usize])
        {
            let mut at = self.home((slot >> 32) as u32);
            while self.slots[at] != 0 {
                at = (at + 1) & (slots - 1);
            }
            self.slots[at] = slot;
        }
    }

    /// The strings by their numbers. All that it was given must have been text.
    pub(super) fn into_text(self) -> ArrayRef {
        let len = self.len();
        let nulls = self.null.map(|null| (0..len).map(|at| at != null as usize).collect());
        self.strings.into_text(nulls)
    }
}

fn buffers_of(leaf: &Leaf) -> &Arc<[Buffer]> {
    match leaf.0.array.as_string_view_opt() {
        Some(text) => text.data_buffers(),
        None => leaf.0.array.as_binary_view().data_buffers(),
    }
}

#[inline(always)]
fn prefetch_bytes(bytes: &[u8]) {
    prefetch(bytes.as_ptr());
    prefetch(bytes.as_ptr().wrapping_add(bytes.len() / 2));
    prefetch(bytes.as_ptr_range().end.wrapping_sub(1));
}
