//! The hash functions. They have no random seed, so a job takes the same path on every run.

use super::leaf::{Form, Leaf, push_leaves};
use crate::data::{Batch, Column, INLINE_BYTES};
use crate::simd::Simd;

pub(crate) const BUCKETS: usize = 256;
/// No table has this one.
const BUCKET_SEED: u64 = u64::MAX;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
pub(super) const PARTITION_SEED: u64 = 0x243f_6a88_85a3_08d3;
const NULL_WORD: u64 = 0x1319_8a2e_0370_7344;

/// Folds `word` into `hash`. Both halves of the product are kept, so every bit affects every other.
#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * u128::from(MULTIPLIER);
    product as u64 ^ (product >> 64) as u64
}

/// A quicker hash of a string, for tables. Only a long one's `bytes` are asked for.
#[inline(always)]
pub(super) fn table_hash<'a>(view: u128, seed: u64, bytes: impl Fn() -> &'a [u8]) -> u64 {
    if view as u32 <= INLINE_BYTES {
        return short_hash(view, seed);
    }
    let key = table_key(seed);
    let fold = |hash: u64, words: u128| fold_words(key, hash, words);
    let (bytes, start) = (bytes(), mix(key, view as u64));
    let Some(last) = bytes.len().checked_sub(16) else {
        let word =
            |bytes: Option<&[u8; 8]>| u128::from(bytes.map_or(0, |&it| u64::from_le_bytes(it)));
        return mix(fold(start, word(bytes.first_chunk()) | word(bytes.last_chunk()) << 64), 0);
    };
    // Pieces overlap near the end, so that lengths up to 48 bytes take the same steps.
    let piece =
        |at: usize| bytes[at.min(last)..].first_chunk().map_or(0, |&it| u128::from_le_bytes(it));
    let (mut hash, mut at) = (start, 0);
    while at < bytes.len() {
        hash = fold(fold(fold(hash, piece(at)), piece(at + 16)), piece(at + 32));
        at += 48;
    }
    mix(hash, 0)
}

/// The same for a string that lies in its view.
#[inline(always)]
pub(super) fn short_hash(view: u128, seed: u64) -> u64 {
    mix(fold_words(table_key(seed), MULTIPLIER, view), 0)
}

/// A word that equals the `key` wipes the hash, so no word may do that for every seed.
#[inline(always)]
fn fold_words(key: u64, hash: u64, words: u128) -> u64 {
    let product = u128::from(words as u64 ^ key) * u128::from((words >> 64) as u64 ^ hash);
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
pub(super) fn table_key(seed: u64) -> u64 {
    mix(NULL_WORD, seed)
}

#[inline(always)]
pub(super) fn hash_bytes(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks::<8>();
    let hash = (words.iter()).fold(mix(PARTITION_SEED, bytes.len() as u64), |hash, word| {
        mix(hash, u64::from_le_bytes(*word))
    });
    let last = match bytes.last_chunk::<8>() {
        Some(last) => u64::from_le_bytes(*last),
        None => rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    mix(hash, last)
}

/// The hash that sends each row to a partition. It depends on the values alone, not on the process,
/// the CPU or whether a column is nullable, and a test pins it: it decides the order of results.
pub(crate) fn partition_hashes(keys: &[Column], len: usize) -> Vec<u64> {
    let mut leaves = Vec::new();
    keys.iter().for_each(|key| push_leaves(key, true, &mut leaves));
    let mut hashes = vec![PARTITION_SEED; len];
    let mut words = vec![0; len];
    let fold_halves = |value: u128| mix(mix(PARTITION_SEED, value as u64), (value >> 64) as u64);
    for leaf in &leaves {
        match leaf.form() {
            Form::Ordinal(_) => leaf.zip_ordinals(&mut words, |word, ordinal| *word = ordinal),
            Form::Wide => {
                leaf.zip(leaf.wide_values(), &mut words, |word, &x| *word = fold_halves(x as u128));
            }
            Form::Bytes => {
                let strings = leaf.byte_strings();
                let hash = |view: &u128| match *view as u32 {
                    ..=INLINE_BYTES => fold_halves(*view),
                    _ => hash_bytes(strings.bytes(view)),
                };
                hash_views(leaf, &mut words, hash);
            }
        }
        leaf.zip_nulls(&mut words, |word| *word = NULL_WORD);
        hashes.iter_mut().zip(&words).for_each(|(hash, &word)| *hash = mix(*hash, word));
    }
    hashes.iter_mut().for_each(|hash| *hash = mix(*hash, 0));
    hashes
}

/// Which of the `BUCKETS` each row of key columns goes to. It has nothing to do with their places in a
/// table, and for numbers takes a few vector instructions.
pub(crate) fn buckets_of(keys: &Batch) -> Vec<u32> {
    let mut leaves = Vec::new();
    keys.columns.iter().flatten().for_each(|key| push_leaves(key, true, &mut leaves));
    let fold = |hash: u32, ordinal: u64| {
        let word =
            (ordinal as u32).wrapping_add(((ordinal >> 32) as u32).wrapping_mul(0x85eb_ca6b));
        let product = (hash ^ word).wrapping_mul(0x9e37_79b1);
        (product ^ product >> 15).wrapping_mul(0xc2b2_ae35)
    };
    let mut hashes = vec![0; keys.len];
    Simd::current().with(
        hashes.as_mut_slice(),
        #[inline(always)]
        |hashes| {
            for leaf in &leaves {
                let nulls = leaf.null_rows(hashes.len());
                let before: Vec<u32> = nulls.iter().map(|&row| hashes[row as usize]).collect();
                match leaf.form() {
                    Form::Ordinal(_) => {
                        leaf.zip_ordinals(hashes, |hash, word| *hash = fold(*hash, word))
                    }
                    _ => {
                        let words = hashed_words(leaf, hashes.len());
                        hashes
                            .iter_mut()
                            .zip(words)
                            .for_each(|(hash, word)| *hash = fold(*hash, word));
                    }
                }
                for (row, hash) in nulls.into_iter().zip(before) {
                    hashes[row as usize] = fold(hash, NULL_WORD);
                }
            }
            hashes.iter_mut().for_each(|hash| *hash >>= u32::BITS - BUCKETS.ilog2());
        },
    );
    hashes
}

/// A hash of each row of a leaf whose values are longer than a word.
fn hashed_words(leaf: &Leaf, len: usize) -> Vec<u64> {
    let mut words = vec![0; len];
    if leaf.form() == Form::Wide {
        leaf.zip(leaf.wide_values(), &mut words, |word, &x| {
            *word = short_hash(x as u128, BUCKET_SEED)
        });
        return words;
    }
    let strings = leaf.byte_strings();
    let hash = |view: &u128| table_hash(*view, BUCKET_SEED, || strings.bytes(view));
    hash_views(leaf, &mut words, hash);
    words
}

/// Sets each row's word to the `hash` of its string. A dictionary's strings are hashed once each.
#[inline(always)]
fn hash_views(leaf: &Leaf, words: &mut [u64], hash: impl Fn(&u128) -> u64) {
    let views = leaf.byte_strings().views;
    if views.len() <= words.len() / 2 {
        let of_dictionary: Vec<u64> = views.iter().map(hash).collect();
        leaf.zip(&of_dictionary, words, |word, &hash| *word = hash);
    } else {
        leaf.zip(views, words, |word, view| *word = hash(view));
    }
}

/// Which of `count` partitions a hash falls in.
#[inline(always)]
pub(crate) fn partition_of(hash: u64, count: usize) -> usize {
    ((u128::from(hash) * count as u128) >> 64) as usize
}
