//! The rows that most plans work on, and the number that a result is reduced to.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use fuseline::prelude::*;

use crate::Result;

/// About what a row's values take.
pub const ROW_BYTES: usize = 213;
const TEXT_BYTES: usize = 173;

/// No two rows of a dataset have the same id.
#[derive(Clone, Encoder)]
pub struct Row {
    pub id: i64,
    pub key: i64,
    pub value: i64,
    pub text: String,
}

/// Scatters consecutive numbers over those below `bound`.
pub fn scrambled(number: i64, bound: i64) -> i64 {
    let mixed = (number as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 1) as i64 % bound
}

/// Letters that do not compress, of which the first few tell most numbers apart.
pub fn letters(number: i64, len: usize) -> String {
    let mut random = fastrand::Rng::with_seed(number as u64);
    std::iter::repeat_with(|| random.alphanumeric()).take(len).collect()
}

/// Row `id` of a table of this many.
pub fn row(id: i64, rows: i64) -> Row {
    let (key, value) = (scrambled(id, rows), scrambled(id + rows, 1_000_000));
    Row { id, key, value, text: letters(id, TEXT_BYTES) }
}

pub fn write(rows: i64, folder: &Path) -> Result<()> {
    Ok(Dataset::range(0..rows).map(move |id| row(id, rows)).write().parquet(folder)?)
}

pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A sum of hashes. Where rows have an order, each is weighted by a power of a constant.
#[derive(Clone, Copy)]
struct Digest {
    sum: u64,
    weight: u64,
}

impl Digest {
    const EMPTY: Digest = Digest { sum: 0, weight: 1 };

    fn of(hash: u64, is_ordered: bool) -> Digest {
        Digest { sum: hash, weight: if is_ordered { 0x2545_f491_4f6c_dd1d } else { 1 } }
    }

    fn then(self, later: Digest) -> Digest {
        let sum = self.sum.wrapping_add(later.sum.wrapping_mul(self.weight));
        Digest { sum, weight: self.weight.wrapping_mul(later.weight) }
    }
}

pub fn digest(hashes: &Dataset<u64>, is_ordered: bool) -> Result<u64> {
    let as_pair = |digest: Digest| (digest.sum, digest.weight);
    let of_pair = |(sum, weight)| Digest { sum, weight };
    let digests = hashes.map_partitions(move |hashes| {
        [as_pair(hashes.map(|hash| Digest::of(hash, is_ordered)).fold(Digest::EMPTY, Digest::then))]
    });
    Ok(digests.collect()?.into_iter().map(of_pair).fold(Digest::EMPTY, Digest::then).sum)
}

pub fn model_digest(hashes: impl Iterator<Item = u64>, is_ordered: bool) -> u64 {
    hashes.map(|hash| Digest::of(hash, is_ordered)).fold(Digest::EMPTY, Digest::then).sum
}

pub fn digest_rows(rows: &Dataset<Row>, is_ordered: bool) -> Result<u64> {
    digest(&pipeline!(rows.map(hash((_.id, _.key, _.value, _.text)))), is_ordered)
}

pub fn model_digest_rows(rows: &[Row], is_ordered: bool) -> u64 {
    model_digest(rows.iter().map(|row| hash((row.id, row.key, row.value, &row.text))), is_ordered)
}
