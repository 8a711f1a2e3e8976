//! The aggregates that keep their values: `collect_list`, `collect_set` and `count_distinct`.

use super::{Aggregate, Holistic};
use crate::encoder::is_nullable;
use crate::{Encoder, Result, View};

#[derive(Clone, Copy)]
pub struct CollectList;

impl<T: Encoder> Aggregate<T> for CollectList {
    type State = Vec<T>;
    type Output = Vec<T>;

    #[inline(always)]
    fn init(&self) -> Vec<T> {
        Vec::new()
    }

    #[inline(always)]
    fn update(&self, values: &mut Vec<T>, value: View<'_, T>) {
        values.push(T::own(value));
    }

    fn merge(&self, values: &mut Vec<T>, later: Vec<T>) {
        values.extend(later);
    }

    fn finish(&self, values: Vec<T>) -> Result<Vec<T>> {
        Ok(values)
    }
}

/// Values, and how many at the front are sorted and distinct. The rest are folded in whenever they
/// outnumber those, so memory follows the number of distinct values, not of rows.
type Set<T> = (Vec<T>, usize);

const UNSORTED_ALLOWANCE: usize = 32;

fn settle<T: Encoder>((values, settled): &mut Set<T>) {
    values.sort_by(T::compare);
    values.dedup_by(|a, b| T::compare(a, b).is_eq());
    *settled = values.len();
}

#[inline]
fn settle_if_due<T: Encoder>(set: &mut Set<T>) {
    if set.0.len() > 2 * set.1 + UNSORTED_ALLOWANCE {
        settle(set);
    }
}

macro_rules! distinct_values {
    ($name:ident, $output:ty, $is_count:literal, |$values:ident| $result:expr) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl<T: Encoder> Aggregate<T> for $name {
            type State = Set<T>;
            type Output = $output;
            const NEVER_NULL: bool = $is_count;
            const IS_COMMUTATIVE_FOLD: bool = true;
            // An `Option` within an `Option` is stored in another way than a list's items are.
            const COUNTS_DISTINCT: bool = $is_count && !is_nullable::<T>();

            fn as_holistic(&self) -> Option<Holistic> {
                <Self as Aggregate<T>>::COUNTS_DISTINCT.then_some(Holistic::CountDistinct)
            }

            #[inline(always)]
            fn init(&self) -> Set<T> {
                (Vec::new(), 0)
            }

            #[inline]
            fn update(&self, set: &mut Set<T>, value: View<'_, T>) {
                let order = |known: &T| T::compare_view(&value, known).reverse();
                if set.0[..set.1].binary_search_by(order).is_err() {
                    set.0.push(T::own(value));
                    settle_if_due(set);
                }
            }

            fn merge(&self, set: &mut Set<T>, later: Set<T>) {
                set.0.extend(later.0);
                settle_if_due(set);
            }

            fn finish(&self, mut set: Set<T>) -> Result<$output> {
                settle(&mut set);
                let $values = set.0;
                Ok($result)
            }
        }
    };
}

distinct_values!(CollectSet, Vec<T>, false, |values| values);
distinct_values!(CountDistinct, i64, true, |values| values.len() as i64);
