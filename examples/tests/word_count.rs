use std::collections::BTreeMap;

use crate::support::stdout_of;

#[test]
fn prints_the_most_frequent_words() {
    let mut counts = BTreeMap::new();
    for word in include_str!("../../LICENSE-APACHE").split_whitespace() {
        *counts.entry(word).or_insert(0) += 1;
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let expected = counts[..10].iter().map(|(word, count)| format!("{count} {word}\n"));
    assert_eq!(stdout_of("word_count", &[]), expected.collect::<String>());
}
