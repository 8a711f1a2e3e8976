//! Packs a row's key columns into a few machine words, equal exactly when the keys are.

use arrow_schema::DataType;

use super::hash::{mix, table_hash};
use super::interner::Interner;
use super::leaf::{Form, Leaf, push_forms, push_leaves};
use crate::Result;
use crate::data::{Column, INLINE_BYTES, large_zeroed};
use crate::scheduler::{self, PIECE_VALUES};
use crate::simd::Simd;

/// A narrow key looks for room among so many of the latest words.
const RECENT_WORDS: usize = 64;

/// The keys of some rows: all their first words, then all their second words, and so on.
#[derive(Default)]
pub(crate) struct PackedKeys {
    pub(super) words: Vec<u64>,
    pub(super) width: usize,
    pub(crate) len: usize,
}

impl PackedKeys {
    /// Every row's word number `word`.
    #[inline]
    pub(crate) fn word(&self, word: usize) -> &[u64] {
        &self.words[word * self.len..][..self.len]
    }

    fn word_mut(&mut self, word: usize) -> &mut [u64] {
        &mut self.words[word * self.len..][..self.len]
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// The hashes that tables use. Unlike partition hashes, they mean nothing to another packer.
    pub(crate) fn hash_into(&self, hashes: &mut Vec<u64>) {
        hashes.resize(self.len, 0);
        self.hash_from(0, hashes);
    }

    /// The same for as many rows from `start` as there are `hashes`.
    pub(crate) fn hash_from(&self, start: usize, hashes: &mut [u64]) {
        hashes
            .iter_mut()
            .zip(&self.word(0)[start..])
            .for_each(|(hash, &word)| *hash = hash_word(0, word));
        for word in 1..self.width {
            (hashes.iter_mut().zip(&self.word(word)[start..]))
                .for_each(|(hash, &word)| *hash = hash_word(*hash, word));
        }
    }
}

/// Folds the next word of a key into its hash, which starts at zero.
#[inline(always)]
pub(super) fn hash_word(hash: u64, word: u64) -> u64 {
    // Without a seed, small integers would leave the product's high half almost empty.
    mix(hash ^ 0xa409_3822_299f_31d0, word)
}

/// Sets the two words of each string of the leaf with this number.
type StringWords<'a> = dyn FnMut(usize, &Leaf, [&mut [u64]; 2]) + 'a;

#[derive(Clone, Copy)]
struct Place {
    word: usize,
    shift: u32,
}

/// Where one leaf goes. A wide or byte leaf takes two whole words.
struct LeafLayout {
    value: Place,
    null: Option<Place>,
}

pub(crate) struct Packer {
    nullable: Vec<bool>,
    leaves: Vec<LeafLayout>,
    width: usize,
    /// For each leaf, once one has had strings to number.
    interners: Vec<Interner>,
}

impl Packer {
    /// Takes each key column's type, and whether to tell its nulls from its values.
    pub(crate) fn new<'a>(keys: impl IntoIterator<Item = (&'a DataType, bool)>) -> Packer {
        let (mut nullable, mut forms) = (Vec::new(), Vec::new());
        for (data_type, can_be_null) in keys {
            nullable.push(can_be_null);
            push_forms(data_type, can_be_null, &mut forms);
        }
        let mut used_bits: Vec<u32> = Vec::new();
        let mut place = |bits: u32| {
            let mut recent = used_bits.len().saturating_sub(RECENT_WORDS)..used_bits.len();
            let word = recent.find(|&word| used_bits[word] + bits <= 64).unwrap_or_else(|| {
                used_bits.push(0);
                used_bits.len() - 1
            });
            used_bits[word] += bits;
            Place { word, shift: used_bits[word] - bits }
        };
        let leaves = (forms.into_iter())
            .map(|(form, can_be_null)| {
                let value = match form {
                    Form::Ordinal(bits) => place(bits),
                    Form::Wide | Form::Bytes => [place(64), place(64)][0],
                };
                LeafLayout { value, null: can_be_null.then(|| place(1)) }
            })
            .collect();
        Packer { nullable, leaves, width: used_bits.len().max(1), interners: Vec::new() }
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// Packs keys with a number in the place of each string, which it remembers.
    pub(crate) fn pack(&mut self, keys: &[Column], len: usize, out: &mut PackedKeys) {
        let mut interners = std::mem::take(&mut self.interners);
        self.pack_with(keys, len, out, &mut |at, leaf, [first, second]| {
            interners.resize_with(self.leaves.len(), Interner::default);
            let mut numbers = vec![0; len];
            interners[at].intern(leaf, &mut numbers);
            first.iter_mut().zip(numbers).for_each(|(word, number)| *word = number.into());
            second.fill(0);
        });
        self.interners = interners;
    }

    /// Packs keys with a hash in the place of each long string, so different ones can come out equal.
    pub(crate) fn pack_hashed(&self, keys: &[Column], len: usize, seed: u64, out: &mut PackedKeys) {
        self.pack_with(keys, len, out, &mut |_, leaf, [first, second]| {
            let strings = leaf.byte_strings();
            leaf.zip(strings.views, first, |word, &view| *word = view as u64);
            if strings.views.len() <= len / 2 {
                let mut of_dictionary = vec![0; strings.views.len()];
                hash_tails(&Leaf(leaf.0.array.clone().into()), seed, &mut of_dictionary);
                leaf.zip(&of_dictionary, second, |word, &tail| *word = tail);
            } else {
                hash_tails(leaf, seed, second);
            }
        });
    }

    /// The same for any number of rows, in parallel.
    pub(crate) fn pack_all_hashed(
        &self,
        keys: &[Column],
        len: usize,
        seed: u64,
    ) -> Result<PackedKeys> {
        let mut words = large_zeroed(self.width * len);
        let mut pieces: Vec<Vec<&mut [u64]>> =
            (0..len.div_ceil(PIECE_VALUES)).map(|_| Vec::new()).collect();
        for word in words.chunks_mut(len.max(1)) {
            pieces
                .iter_mut()
                .zip(word.chunks_mut(PIECE_VALUES))
                .for_each(|(piece, own)| piece.push(own));
        }
        scheduler::map((0..).step_by(PIECE_VALUES).zip(pieces), |(start, piece)| {
            let (rows, mut packed) = (start..start + piece[0].len(), PackedKeys::default());
            let keys: Vec<Column> = keys.iter().map(|key| key.slice(&rows)).collect();
            self.pack_hashed(&keys, rows.len(), seed, &mut packed);
            piece
                .into_iter()
                .enumerate()
                .for_each(|(word, own)| own.copy_from_slice(packed.word(word)));
            Ok(())
        })?;
        Ok(PackedKeys { words, width: self.width, len })
    }

    fn pack_with(
        &self,
        keys: &[Column],
        len: usize,
        out: &mut PackedKeys,
        strings: &mut StringWords<'_>,
    ) {
        let mut leaves = Vec::with_capacity(self.leaves.len());
        for (key, &nullable) in keys.iter().zip(&self.nullable) {
            push_leaves(key, nullable, &mut leaves);
        }
        (out.width, out.len) = (self.width, len);
        if out.words.len() < self.width * len {
            out.words = large_zeroed(self.width * len);
        }
        if leaves.is_empty() {
            out.words.fill(0);
        }
        for (at, (leaf, layout)) in leaves.iter().zip(&self.leaves).enumerate() {
            pack_values(leaf, layout.value, out, &mut |words| strings(at, leaf, words));
            if let Some(null) = layout.null {
                pack_nulls(leaf, layout.value, null, out);
            }
        }
    }
}

/// Places are handed out from the low bits up, so whatever has shift zero starts its word afresh.
fn pack_values(
    leaf: &Leaf,
    place: Place,
    out: &mut PackedKeys,
    strings: &mut dyn FnMut([&mut [u64]; 2]),
) {
    let Place { word, shift } = place;
    match leaf.form() {
        Form::Ordinal(_) => Simd::current().with(
            out.word_mut(word),
            #[inline(always)]
            |words| match shift {
                0 => leaf.zip_ordinals(words, |word, ordinal| *word = ordinal),
                _ => leaf.zip_ordinals(words, |word, ordinal| *word |= ordinal << shift),
            },
        ),
        Form::Wide => {
            leaf.zip(leaf.wide_values(), out.word_mut(word), |word, &x| *word = x as u64);
            leaf.zip(leaf.wide_values(), out.word_mut(word + 1), |word, &x| {
                *word = (x >> 64) as u64
            });
        }
        Form::Bytes => {
            strings(out.words[word * out.len..][..2 * out.len].split_at_mut(out.len).into())
        }
    }
}

/// Sets each string's second word: the rest of a short one, and the hash of a long one.
fn hash_tails(leaf: &Leaf, seed: u64, words: &mut [u64]) {
    let (strings, mut has_long) = (leaf.byte_strings(), false);
    leaf.zip(strings.views, words, |word, &view| {
        *word = (view >> 64) as u64;
        has_long |= view as u32 > INLINE_BYTES;
    });
    if has_long {
        leaf.zip(strings.views, words, |word, view| {
            if *view as u32 > INLINE_BYTES {
                *word = table_hash(*view, seed, || strings.bytes(view));
            }
        });
    }
}

/// Sets the null bit, and clears whatever lay under the null.
fn pack_nulls(leaf: &Leaf, value: Place, null: Place, out: &mut PackedKeys) {
    if null.shift == 0 {
        out.word_mut(null.word).fill(0);
    }
    leaf.zip_nulls(out.word_mut(null.word), |word| *word |= 1 << null.shift);
    let (words, bits) = match leaf.form() {
        Form::Ordinal(bits) => (1, bits),
        Form::Wide | Form::Bytes => (2, 64),
    };
    let keep = !(u64::MAX >> (64 - bits) << value.shift);
    for word in value.word..value.word + words {
        leaf.zip_nulls(out.word_mut(word), |word| *word &= keep);
    }
}
