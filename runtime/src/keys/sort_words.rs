//! Reads a sort key as a sequence of words that are in the wanted order.

use arrow_schema::DataType;

use super::Direction;
use super::leaf::{ByteStrings, Form, Leaf, push_leaves};
use super::radix::Entry;
use crate::data::{Column, large_zeroed};
use crate::scheduler;
use crate::simd::{Simd, prefetch};

/// A word holds seven bytes of a string, and then how many bytes were left, up to eight.
pub(super) const STRING_STEP: usize = 7;
/// Strings that are picked from an array this many times shorter are replaced by their ranks.
const ROWS_PER_RANKED_STRING: usize = 16;
const PREFETCH_DISTANCE: usize = 24;

/// One source of words.
pub(super) enum Part {
    Words(Vec<u64>),
    Strings { leaf: Leaf, flip: u64 },
}

impl Part {
    pub(super) fn of_keys(keys: &[(Column, Direction)], len: usize) -> Vec<Part> {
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
        parts.dedup_by(|later, earlier| match (earlier, later) {
            (Part::Words(earlier), Part::Words(later)) => pack_into(earlier, later),
            _ => false,
        });
        parts
    }

    /// Asks for what [`load`](Self::load) will read first.
    pub(super) fn prefetch(&self, entries: &[Entry], offset: usize) {
        let rows = entries.iter().take(PREFETCH_DISTANCE).map(|entry| entry.row);
        match self {
            Part::Words(words) => rows.for_each(|row| prefetch(&words[row as usize])),
            Part::Strings { leaf, .. } => {
                rows.map(strings_of(leaf)).for_each(|string| prefetch(string[offset..].as_ptr()))
            }
        }
    }

    /// Sets each entry's word. Of a string, that is the one after `offset` bytes.
    pub(super) fn load(&self, entries: &mut [Entry], offset: usize) {
        match self {
            Part::Words(words) => {
                entries.iter_mut().for_each(|entry| entry.word = words[entry.row as usize])
            }
            Part::Strings { leaf, flip } => {
                let (string, views) = (strings_of(leaf), leaf.byte_strings().views);
                for at in 0..entries.len() {
                    if let Some(ahead) = entries.get(at + 2 * PREFETCH_DISTANCE) {
                        prefetch(&views[leaf.position(ahead.row as usize)]);
                    }
                    if let Some(ahead) = entries.get(at + PREFETCH_DISTANCE) {
                        prefetch(string(ahead.row)[offset..].as_ptr());
                    }
                    entries[at].word = string_word(&string(entries[at].row)[offset..]) ^ flip;
                }
            }
        }
    }

    /// Whether a `word` of this part is followed by more of the same string.
    #[inline]
    pub(super) fn goes_on(&self, word: u64) -> bool {
        matches!(self, Part::Strings { flip, .. } if (word ^ flip) as u8 as usize > STRING_STEP)
    }

    /// Clears the flag of each pair of neighbouring `rows` that differ.
    pub(super) fn clear_unless_tied(&self, rows: &[u32], flags: &mut [bool]) {
        let pairs = flags.iter_mut().zip(rows.windows(2));
        match self {
            Part::Words(words) => pairs.for_each(|(flag, pair)| {
                *flag &= words[pair[0] as usize] == words[pair[1] as usize]
            }),
            Part::Strings { leaf, .. } => {
                let string = strings_of(leaf);
                pairs.for_each(|(flag, pair)| *flag = *flag && string(pair[0]) == string(pair[1]));
            }
        }
    }
}

/// Makes each of `high` stand for itself and then `low`, if both ranges fit in a word.
fn pack_into(high: &mut [u64], low: &[u64]) -> bool {
    Simd::current().with(
        (high, low),
        #[inline(always)]
        |(high, low)| {
            let [(high_least, high_bits), (low_least, low_bits)] = [range(high), range(low)];
            let fits = high_bits + low_bits <= u64::BITS;
            if fits {
                for (high, low) in high.iter_mut().zip(low) {
                    *high = (*high - high_least).wrapping_shl(low_bits) | (low - low_least);
                }
            }
            fits
        },
    )
}

/// The least word, and how many bits the distances from it take.
#[inline(always)]
fn range(words: &[u64]) -> (u64, u32) {
    let (least, most) =
        words.iter().fold((u64::MAX, 0), |(least, most), &word| (word.min(least), word.max(most)));
    (least, u64::BITS - most.saturating_sub(least).leading_zeros())
}

/// Gives a row's string. A null's is empty, whatever lies under it.
#[inline(always)]
fn strings_of<'a>(leaf: &'a Leaf) -> impl Fn(u32) -> &'a [u8] {
    let (strings, nulls) = (leaf.byte_strings(), leaf.nulls());
    move |row| {
        let position = leaf.position(row as usize);
        match nulls.is_some_and(|nulls| nulls.is_null(position)) {
            true => &[],
            false => strings.bytes(&strings.views[position]),
        }
    }
}

/// For each string, how many different ones are less.
fn ranks(strings: ByteStrings<'_>) -> Vec<u64> {
    let mut sorted: Vec<(&[u8], usize)> =
        strings.views.iter().map(|view| strings.bytes(view)).zip(0..).collect();
    sorted.sort_unstable();
    let mut ranks = vec![0; sorted.len()];
    for (rank, equal) in (0..).zip(sorted.chunk_by(|a, b| a.0 == b.0)) {
        equal.iter().for_each(|&(_, position)| ranks[position] = rank);
    }
    ranks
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
    let mut push_words = |fill: &(dyn Fn(&Leaf, &mut [u64]) + Sync)| {
        let mut words = large_zeroed(len);
        let fill_piece = |start: usize, piece: &mut [u64]| {
            fill(&Leaf(leaf.0.slice(&(start..start + piece.len()))), piece)
        };
        // Whatever kept the other threads from helping stops the sort itself.
        if scheduler::for_pieces(&mut words, &fill_piece).is_err() {
            fill(&leaf, &mut words);
        }
        // A null takes the word of the first value, and so leaves the words' range as it is.
        let valid = |row: &usize| leaf.0.array.is_valid(leaf.position(*row));
        let filler = (0..len).find(valid).map_or(0, |row| words[row]);
        leaf.zip_nulls(&mut words, |word| *word = filler);
        parts.push(Part::Words(words));
    };
    match leaf.form() {
        Form::Ordinal(_) => {
            push_words(&|leaf, words| leaf.zip_ordinals(words, |word, x| *word = x ^ flip))
        }
        Form::Wide => {
            for shift in [64, 0] {
                let half = |x: i128| ((x ^ i128::MIN) >> shift) as u64 ^ flip;
                push_words(&|leaf, words| {
                    leaf.zip(leaf.wide_values(), words, |word, &x| *word = half(x))
                });
            }
        }
        Form::Bytes if leaf.0.array.len() * ROWS_PER_RANKED_STRING <= len => {
            let ranks = ranks(leaf.byte_strings());
            push_words(&|leaf, words| leaf.zip(&ranks, words, |word, &rank| *word = rank ^ flip));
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
