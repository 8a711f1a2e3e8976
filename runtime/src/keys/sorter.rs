//! A stable sort by any key columns, with no comparator.
//!
//! A key is read as a sequence of words that are in the wanted order. Rows are sorted by their
//! first word, and only those that tie are sorted by the next.

use std::ops::Range;
use std::sync::Arc;

use arrow_schema::DataType;

use super::leaf::{ByteStrings, Form, Leaf, push_leaves};
use crate::data::{Column, Rows, large_vec, large_zeroed};
use crate::simd::Simd;
use crate::{Result, scheduler};

/// How one key is ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction {
    pub descending: bool,
    pub nulls_first: bool,
}

impl Direction {
    pub(crate) const ASCENDING: Direction = Direction { descending: false, nulls_first: true };
    pub(crate) const DESCENDING: Direction = Direction { descending: true, nulls_first: false };
}

/// Sorting fewer rows than this is not worth splitting between threads.
const PARALLEL_ROWS: usize = 32 * 1024;
/// Large sorts are cut into ranges of about this many rows, which then sort within the cache.
const RANGE_ROWS: usize = 32 * 1024;
const MAX_RANGES: usize = 256;
const SAMPLES_PER_RANGE: usize = 16;
/// A word holds seven bytes of a string, and then how many bytes were left, up to eight.
const STRING_STEP: usize = 7;

#[derive(Clone, Copy, Default)]
struct Entry {
    word: u64,
    row: u32,
}

/// One source of words.
enum Part {
    Words(Vec<u64>),
    Strings { leaf: Leaf, flip: u64 },
}

/// Which word of the key is being compared.
#[derive(Clone, Copy, Default)]
struct Depth {
    part: usize,
    /// How many bytes of a string are already known to tie.
    offset: usize,
}

pub(crate) struct Sorter {
    parts: Vec<Arc<Part>>,
    len: usize,
}

impl Sorter {
    pub(crate) fn new(keys: &[(Column, Direction)], len: usize) -> Sorter {
        let mut parts = Vec::new();
        for (column, direction) in keys {
            let mut leaves = Vec::new();
            push_leaves(column, column.array.null_count() > 0, &mut leaves);
            for (index, leaf) in leaves.into_iter().enumerate() {
                // Within a struct, a null is simply the smallest value.
                let is_outermost = index == 0 && column.array.null_count() > 0;
                let nulls_first =
                    if is_outermost { direction.nulls_first } else { !direction.descending };
                push_parts(leaf, Direction { nulls_first, ..*direction }, len, &mut parts);
            }
        }
        Sorter { parts: parts.into_iter().map(Arc::new).collect(), len }
    }

    /// The rows in order.
    pub(crate) fn sort(&self) -> Result<Rows> {
        let mut entries = large_vec(self.len);
        entries.extend((0..self.len as u32).map(|row| Entry { word: 0, row }));
        if !self.parts.is_empty() {
            self.sort_from(&mut entries, Depth::default())?;
        }
        let mut rows = large_vec(self.len);
        rows.extend(entries.iter().map(|entry| entry.row));
        Ok(rows.into())
    }

    /// The rows in order, with ties broken by `next`.
    pub(crate) fn sort_then(&self, next: &Sorter) -> Result<Rows> {
        Sorter { parts: [self.parts.as_slice(), &next.parts].concat(), len: self.len }.sort()
    }

    /// Whether two rows have the same key.
    pub(crate) fn ties(&self, a: u32, b: u32) -> bool {
        self.parts.iter().all(|part| match &**part {
            Part::Words(words) => words[a as usize] == words[b as usize],
            Part::Strings { leaf, .. } => {
                let strings = leaf.byte_strings();
                string_at(leaf, strings, a) == string_at(leaf, strings, b)
            }
        })
    }

    /// Sorts entries that tie on every word before `depth`.
    fn sort_from(&self, entries: &mut [Entry], depth: Depth) -> Result<()> {
        // A list of work rather than recursion, because equal strings can be any length.
        let mut pending = vec![(0..entries.len(), depth)];
        while let Some((range, depth)) = pending.pop() {
            let (start, entries) = (range.start, &mut entries[range]);
            self.load(entries, depth);
            let all_tie = entries.iter().all(|entry| entry.word == entries[0].word);
            if !all_tie && entries.len() >= PARALLEL_ROWS * 2 {
                self.sort_in_ranges(entries, depth)?;
                continue;
            }
            entries.sort_by_key(|entry| entry.word);
            self.for_each_tie(entries, depth, |tie, next| {
                pending.push((start + tie.start..start + tie.end, next));
            });
        }
        Ok(())
    }

    fn load(&self, entries: &mut [Entry], depth: Depth) {
        match &*self.parts[depth.part] {
            Part::Words(words) => {
                entries.iter_mut().for_each(|entry| entry.word = words[entry.row as usize])
            }
            Part::Strings { leaf, flip } => {
                let strings = leaf.byte_strings();
                for entry in entries {
                    entry.word =
                        string_word(&string_at(leaf, strings, entry.row)[depth.offset..]) ^ flip;
                }
            }
        }
    }

    /// Visits each run of sorted entries that tie at `depth` and have a further word to compare.
    fn for_each_tie(
        &self,
        entries: &[Entry],
        depth: Depth,
        mut visit: impl FnMut(Range<usize>, Depth),
    ) {
        let mut start = 0;
        for run in entries.chunk_by(|a, b| a.word == b.word) {
            let next = match &*self.parts[depth.part] {
                Part::Strings { flip, .. } if (run[0].word ^ flip) as u8 as usize > STRING_STEP => {
                    Depth { offset: depth.offset + STRING_STEP, ..depth }
                }
                _ => Depth { part: depth.part + 1, offset: 0 },
            };
            if run.len() > 1 && next.part < self.parts.len() {
                visit(start..start + run.len(), next);
            }
            start += run.len();
        }
    }

    /// Deals loaded entries into ranges of words, in order, and sorts the ranges in parallel.
    fn sort_in_ranges(&self, entries: &mut [Entry], depth: Depth) -> Result<()> {
        let wanted = (entries.len() / RANGE_ROWS).clamp(2, MAX_RANGES);
        let step = entries.len() / (wanted * SAMPLES_PER_RANGE);
        let mut sample: Vec<u64> = entries.iter().step_by(step).map(|entry| entry.word).collect();
        sample.sort_unstable();
        let mut bounds: Vec<u64> = sample.into_iter().step_by(SAMPLES_PER_RANGE).skip(1).collect();
        bounds.dedup();

        let piece = entries.len().div_ceil(scheduler::threads());
        let dealt = scheduler::map(entries.chunks(piece), |piece| {
            let room = piece.len() / bounds.len();
            let mut ranges: Vec<Vec<Entry>> =
                (0..=bounds.len()).map(|_| Vec::with_capacity(room)).collect();
            for entry in piece {
                ranges[bounds.partition_point(|&bound| bound < entry.word)].push(*entry);
            }
            Ok(ranges)
        })?;

        let mut rest = entries;
        let targets = (0..=bounds.len()).map(|range| {
            let len: usize = dealt.iter().map(|piece| piece[range].len()).sum();
            (range, rest.split_off_mut(..len).expect("the ranges hold every entry"))
        });
        scheduler::map(targets, |(range, target)| {
            let entries = dealt.iter().flat_map(|piece| &piece[range]);
            target.iter_mut().zip(entries).for_each(|(place, entry)| *place = *entry);
            target.sort_by_key(|entry| entry.word);
            let mut ties = Vec::new();
            self.for_each_tie(target, depth, |tie, next| ties.push((tie, next)));
            ties.into_iter().try_for_each(|(tie, next)| self.sort_from(&mut target[tie], next))
        })?;
        Ok(())
    }
}

/// A null's string is empty, whatever lies under it.
#[inline]
fn string_at<'a>(leaf: &Leaf, strings: ByteStrings<'a>, row: u32) -> &'a [u8] {
    let position = leaf.position(row as usize);
    if leaf.nulls().is_some_and(|nulls| nulls.is_null(position)) {
        return &[];
    }
    strings.bytes(&strings.views[position])
}

#[inline]
fn string_word(rest: &[u8]) -> u64 {
    match rest.first_chunk::<8>() {
        Some(bytes) => u64::from_be_bytes(*bytes) & !0xff | (STRING_STEP as u64 + 1),
        None => (rest.iter().zip(1..))
            .fold(rest.len() as u64, |word, (&byte, n)| word | u64::from(byte) << (64 - 8 * n)),
    }
}

fn push_parts(leaf: Leaf, direction: Direction, len: usize, parts: &mut Vec<Part>) {
    let flip = if direction.descending { u64::MAX } else { 0 };
    if leaf.nulls().is_some() {
        let mut words = vec![u64::from(direction.nulls_first); len];
        leaf.zip_nulls(&mut words, |word| *word ^= 1);
        parts.push(Part::Words(words));
    }
    let mut push_words = |fill: &dyn Fn(&mut [u64])| {
        let mut words = large_zeroed(len);
        fill(&mut words);
        leaf.zip_nulls(&mut words, |word| *word = 0);
        parts.push(Part::Words(words));
    };
    match leaf.form() {
        Form::Ordinal(_) => {
            push_words(&|words| leaf.zip_ordinals(words, |word, x| *word = x ^ flip))
        }
        Form::Wide => {
            for shift in [64, 0] {
                let half = |x: i128| ((x ^ i128::MIN) >> shift) as u64 ^ flip;
                push_words(&|words| {
                    leaf.zip(leaf.wide_values(), words, |word, &x| *word = half(x))
                });
            }
        }
        Form::Bytes => parts.push(Part::Strings { leaf, flip }),
    }
}

/// A word for each row, such that a row that sorts earlier never has a greater word. For numbers,
/// rows tie only if their words do.
pub(crate) fn leading_words(column: &Column, len: usize, direction: Direction) -> Vec<u64> {
    let flip = if direction.descending { u64::MAX } else { 0 };
    let (leaf, mut words) = (Leaf(column.clone()), vec![0; len]);
    match (leaf.form(), column.array.data_type()) {
        (Form::Ordinal(_), _) => Simd::current().with(
            words.as_mut_slice(),
            #[inline(always)]
            |words| leaf.zip_ordinals(words, |word, ordinal| *word = ordinal ^ flip),
        ),
        (Form::Bytes, DataType::Utf8View | DataType::BinaryView) => {
            let strings = leaf.byte_strings();
            leaf.zip(strings.views, &mut words, |word, view| {
                *word = string_word(strings.bytes(view)) ^ flip
            });
        }
        _ => return words,
    }
    leaf.zip_nulls(&mut words, |word| *word = if direction.nulls_first { 0 } else { u64::MAX });
    words
}
