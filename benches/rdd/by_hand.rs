//! What a careful programmer would write with rayon: one table for each thread, a fast hash, keys
//! that are borrowed until the end, and smaller tables merged into larger ones.

use std::collections::HashMap;
use std::hash::Hash;

use rayon::prelude::*;

pub type Totals<K> = HashMap<K, i64, foldhash::fast::RandomState>;

pub fn count_words(lines: &[String]) -> Vec<(String, i64)> {
    let counts = fold(lines, |counts, line| {
        line.split_whitespace().for_each(|word| *counts.entry(word).or_insert(0) += 1);
    });
    counts.into_iter().map(|(word, count)| (word.to_owned(), count)).collect()
}

pub fn sum_by_key<K: Clone + Eq + Hash + Send + Sync>(pairs: &[(K, i64)]) -> Vec<(K, i64)> {
    // A key that owns nothing is cheaper to copy than to reach through a pointer.
    if !std::mem::needs_drop::<K>() {
        let sums = fold(pairs, |sums, (key, value)| *sums.entry(key.clone()).or_insert(0) += value);
        return sums.into_iter().collect();
    }
    // An owned copy of each distinct key lies closer to the others than its first row does.
    let sums = fold(pairs, |sums: &mut Totals<K>, (key, value)| match sums.get_mut(key) {
        Some(sum) => *sum += value,
        None => _ = sums.insert(key.clone(), *value),
    });
    sums.into_iter().collect()
}

fn fold<'a, T: Sync, K: Eq + Hash + Send>(
    rows: &'a [T],
    add: impl Fn(&mut Totals<K>, &'a T) + Sync,
) -> Totals<K> {
    let fold_share = |share: &'a [T]| {
        let mut totals = Totals::default();
        share.iter().for_each(|row| add(&mut totals, row));
        totals
    };
    let merge = |a: Totals<K>, b: Totals<K>| {
        let (mut larger, smaller) = if a.len() < b.len() { (b, a) } else { (a, b) };
        smaller.into_iter().for_each(|(key, total)| *larger.entry(key).or_insert(0) += total);
        larger
    };
    let shares = rows.par_chunks(rows.len().div_ceil(rayon::current_num_threads()));
    shares.map(fold_share).reduce(Totals::default, merge)
}
