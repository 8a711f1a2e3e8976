//! Seeded inputs.

use fastrand::Rng;

const VOCABULARY: usize = 50_000;

/// Keys from all over the range of `i64`, so that no engine can index an array by them.
pub fn numbers(count: usize) -> Vec<i64> {
    let mut random = Rng::with_seed(1);
    (0..count).map(|_| random.i64(..)).collect()
}

/// Words of 3 to 14 letters.
pub fn words(count: usize) -> Vec<String> {
    let mut random = Rng::with_seed(2);
    (0..count).map(|_| (0..random.usize(3..=14)).map(|_| random.lowercase()).collect()).collect()
}

/// Every key is as likely as any other.
pub fn pairs<K: Clone>(rows: usize, keys: Vec<K>) -> Vec<(K, i64)> {
    let mut random = Rng::with_seed(3);
    (0..rows).map(|_| (keys[random.usize(..keys.len())].clone(), random.i64(0..1000))).collect()
}

/// Lines of one to five words. As in real text, the `n`th word has about `1 / n` of the uses of the
/// first.
pub fn lines(rows: usize) -> Vec<String> {
    let (words, mut random) = (words(VOCABULARY), Rng::with_seed(4));
    let line = |_| {
        let len = random.usize(1..=5);
        let word = |_| words[(VOCABULARY as f64).powf(random.f64()) as usize - 1].as_str();
        (0..len).map(word).collect::<Vec<_>>().join(" ")
    };
    (0..rows).map(line).collect()
}
