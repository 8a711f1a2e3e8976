//! The long strings of a join's keys. A packed key has only their hashes, so a match is confirmed here.

use super::leaf::{Form, Leaf, push_leaves};
use crate::data::{Column, INLINE_BYTES, Rows};
use crate::simd::prefetch;

const PREFETCH_DISTANCE: usize = 8;

/// Each leaf of some keys that has a long string, by its place among the leaves.
pub(crate) struct LongStrings(Vec<(usize, Leaf)>);

fn leaves(keys: &[Column]) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    keys.iter().for_each(|key| push_leaves(key, false, &mut leaves));
    leaves
}

impl LongStrings {
    /// Those of the first row with each of the `count` numbers.
    pub(crate) fn of(keys: &[Column], numbers: &[u32], count: usize) -> LongStrings {
        let has_long = |(_, leaf): &(usize, Leaf)| {
            leaf.form() == Form::Bytes && leaf.byte_strings().may_be_long()
        };
        let mut long: Vec<_> = leaves(keys).into_iter().enumerate().filter(has_long).collect();
        if !long.is_empty() {
            let mut rows = vec![0; count];
            (0..numbers.len()).rev().for_each(|row| rows[numbers[row] as usize] = row as u32);
            let rows = Rows::from(rows);
            long.iter_mut().for_each(|(_, leaf)| leaf.0 = leaf.0.select(&rows).dense().into());
        }
        LongStrings(long)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether each of the `rows` of `keys` has the strings of the key whose number is beside it.
    /// The two must be equal when packed.
    pub(crate) fn confirm(&self, keys: &[Column], rows: &[u32], numbers: &[u32]) -> Vec<bool> {
        let (leaves, mut confirmed) = (leaves(keys), vec![true; rows.len()]);
        for (place, own) in &self.0 {
            let other = &leaves[*place];
            let (ours, theirs, nulls) = (own.byte_strings(), other.byte_strings(), other.nulls());
            let views: Vec<u128> = numbers.iter().map(|&key| ours.views[key as usize]).collect();
            for (at, (view, &row)) in views.iter().zip(rows).enumerate() {
                if let Some(ahead) = views.get(at + PREFETCH_DISTANCE) {
                    prefetch(ours.bytes(ahead).as_ptr());
                }
                let position = other.position(row as usize);
                if *view as u32 > INLINE_BYTES && nulls.is_none_or(|nulls| nulls.is_valid(position))
                {
                    confirmed[at] &= ours.bytes(view) == theirs.bytes(&theirs.views[position]);
                }
            }
        }
        confirmed
    }
}

#[cfg(test)]
mod tests {
    use super::super::hash::{PARTITION_SEED, hash_bytes, mix};
    use crate::Dataset;

    /// Each `kind` gives other bytes, with the same length, start and hash.
    fn colliding(kind: u64) -> Vec<u8> {
        let cancelling = mix(mix(mix(PARTITION_SEED, 32), 0), kind);
        [0, kind, cancelling, 0].into_iter().flat_map(u64::to_le_bytes).collect()
    }

    #[test]
    fn strings_with_one_hash_match_only_their_equals() {
        assert_eq!(hash_bytes(&colliding(1)), hash_bytes(&colliding(2)));
        let side = |kinds: &[u64]| -> Dataset<(Vec<u8>, u64)> {
            kinds.iter().map(|&kind| (colliding(kind), kind)).collect()
        };
        for built in [&[1][..], &[1, 2, 1]] {
            let joined = side(&[1, 2, 3, 4]).join(&side(built));
            assert!(joined.explain_string().contains("Hash join"));
            let (mut found, mut expected) = (joined.values().collect().unwrap(), built.to_vec());
            found.sort();
            expected.sort();
            assert_eq!(found, expected.into_iter().map(|kind| (kind, kind)).collect::<Vec<_>>());
        }
        assert_eq!(side(&[1, 2, 1, 3]).keys().distinct().count().unwrap(), 3);
    }

    #[test]
    fn strings_with_one_table_hash_match_only_their_equals() {
        use super::super::hash::{table_hash, table_key};
        let text = |kind: u64| -> Vec<u8> {
            [0, kind, table_key(0), 0].into_iter().flat_map(u64::to_le_bytes).collect()
        };
        let [one, two] = [text(1), text(2)];
        assert_eq!(table_hash(32, 0, || &one), table_hash(32, 0, || &two));
        let side = |kinds: &[u64]| -> Dataset<(Vec<u8>, u64)> {
            kinds.iter().map(|&kind| (text(kind), kind)).collect()
        };
        let mut found = side(&[1, 2, 3, 4]).join(&side(&[1, 2, 1])).values().collect().unwrap();
        found.sort();
        assert_eq!(found, [(1, 1), (1, 1), (2, 2)]);
        assert_eq!(side(&[1, 2, 1, 3]).keys().distinct().count().unwrap(), 3);
    }
}
