//! `mode`: the most frequent value, and of several the least.

use super::{Aggregate, Holistic};
use crate::encoder::is_nullable;
use crate::{Encoder, Result, View};

#[derive(Clone, Copy)]
pub struct Mode;

/// Values with their counts, and how many at the front are sorted and distinct. The rest are folded
/// in whenever they outnumber those, so memory follows the number of distinct values, not of rows.
type Counts<T> = (Vec<(T, i64)>, usize);

const UNSORTED_ALLOWANCE: usize = 32;

fn settle<T: Encoder>((counts, settled): &mut Counts<T>) {
    counts.sort_by(|a, b| T::compare(&a.0, &b.0));
    counts.dedup_by(|later, kept| {
        let is_same = T::compare(&later.0, &kept.0).is_eq();
        kept.1 += if is_same { later.1 } else { 0 };
        is_same
    });
    *settled = counts.len();
}

#[inline]
fn settle_if_due<T: Encoder>(counts: &mut Counts<T>) {
    if counts.0.len() > 2 * counts.1 + UNSORTED_ALLOWANCE {
        settle(counts);
    }
}

impl<T: Encoder> Aggregate<T> for Mode {
    type State = Counts<T>;
    type Output = T;
    const IS_COMMUTATIVE_FOLD: bool = true;

    fn as_holistic(&self) -> Option<Holistic> {
        (!is_nullable::<T>()).then_some(Holistic::Mode)
    }

    #[inline(always)]
    fn init(&self) -> Counts<T> {
        (Vec::new(), 0)
    }

    #[inline]
    fn update(&self, counts: &mut Counts<T>, value: View<'_, T>) {
        let order = |(known, _): &(T, i64)| T::compare_view(&value, known).reverse();
        match counts.0[..counts.1].binary_search_by(order) {
            Ok(at) => counts.0[at].1 += 1,
            Err(_) => {
                counts.0.push((T::own(value), 1));
                settle_if_due(counts);
            }
        }
    }

    fn merge(&self, counts: &mut Counts<T>, later: Counts<T>) {
        counts.0.extend(later.0);
        settle_if_due(counts);
    }

    fn finish(&self, mut counts: Counts<T>) -> Result<T> {
        settle(&mut counts);
        let first_of_most = counts.0.into_iter().min_by_key(|&(_, count)| -count);
        Ok(first_of_most.expect("only a state that has seen a value is finished").0)
    }
}
