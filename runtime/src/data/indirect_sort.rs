//! A stable sort for lists that are short or seldom sorted, such as files and conditions.
//!
//! The standard sort is compiled anew for each type and closure, and is some forty functions. This one
//! sorts positions, so all its callers share a copy and every user's first build is shorter.

use std::cmp::Ordering;

pub(crate) fn sort_indirectly<T>(items: &mut [T], order: impl Fn(&T, &T) -> Ordering) {
    let swaps = swaps(items.len(), &|one, other| order(&items[one], &items[other]));
    for (place, from) in swaps.into_iter().enumerate() {
        items.swap(place, from);
    }
}

/// For each place in turn, the one to swap it with.
fn swaps(len: usize, order: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sorted: Vec<usize> = (0..len).collect();
    let (mut place_of, mut item_at) = (sorted.clone(), sorted.clone());
    sorted.sort_by(|&one, &other| order(one, other));
    for (place, wanted) in sorted.iter_mut().enumerate() {
        let (from, displaced) = (place_of[*wanted], item_at[place]);
        (item_at[from], place_of[displaced]) = (displaced, from);
        *wanted = from;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::sort_indirectly;
    use crate::random::Random;

    #[test]
    fn it_agrees_with_the_standard_sort() {
        let mut random = Random::new(1, 0);
        for len in 0..60 {
            let mut items: Vec<(usize, usize)> = (0..len).map(|at| (random.below(9), at)).collect();
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            sort_indirectly(&mut items, |one, other| one.0.cmp(&other.0));
            assert_eq!(items, expected);
        }
    }
}
