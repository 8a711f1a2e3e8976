//! The aggregates that pick one of their values: `min`, `max`, `first`, `last`, `min_by` and `max_by`.

use std::cmp::Ordering;

use super::Aggregate;
use crate::encoder::ValueKind;
use crate::{Encoder, Result, View};

/// `$replaces` says whether a later value takes the place of the one held, given their order.
macro_rules! pick_one {
    ($name:ident, commutative: $commutative:literal, |$order:pat_param| $replaces:expr) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl $name {
            #[inline(always)]
            fn replaces($order: impl FnOnce() -> Ordering) -> bool {
                $replaces
            }
        }

        impl<T: Encoder> Aggregate<T> for $name {
            type State = Option<T>;
            type Output = T;
            const IS_COMMUTATIVE_FOLD: bool = $commutative;
            const IS_EXTREME: bool = $commutative;
            // The state is one of the values, which could be large, or fail to be encoded.
            const IS_PURE_FOLD: bool = $commutative
                && T::ENCODING_ROUND_TRIPS
                && !matches!(T::ENCODED_KIND, ValueKind::Other);

            #[inline(always)]
            fn init(&self) -> Option<T> {
                None
            }

            #[inline(always)]
            fn update(&self, held: &mut Option<T>, value: View<'_, T>) {
                // In this form the compiler sees that only the first value finds none, and vectorizes the rest.
                *held = Some(match held.take() {
                    Some(held) if !Self::replaces(|| T::compare_view(&value, &held)) => held,
                    _ => T::own(value),
                });
            }

            #[inline(always)]
            fn merge(&self, held: &mut Option<T>, later: Option<T>) {
                let Some(later) = later else { return };
                if held.as_ref().is_none_or(|held| Self::replaces(|| T::compare(&later, held))) {
                    *held = Some(later);
                }
            }

            #[inline(always)]
            fn finish(&self, held: Option<T>) -> Result<T> {
                Ok(held.expect("only a state that has seen a value is finished"))
            }
        }
    };
}

pick_one!(Min, commutative: true, |order| order().is_lt());
pick_one!(Max, commutative: true, |order| order().is_gt());
pick_one!(First, commutative: false, |_| false);
pick_one!(Last, commutative: false, |_| true);

/// The input is a value and its key. A later one wins only if its key stands in this order to the one held.
macro_rules! pick_by_key {
    ($name:ident, $wins:expr) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl<T: Encoder, Key: Encoder> Aggregate<(T, Key)> for $name {
            type State = Option<(T, Key)>;
            type Output = T;

            #[inline(always)]
            fn init(&self) -> Self::State {
                None
            }

            #[inline(always)]
            fn update(&self, held: &mut Self::State, (value, key): View<'_, (T, Key)>) {
                if held.as_ref().is_none_or(|held| Key::compare_view(&key, &held.1) == $wins) {
                    *held = Some((T::own(value), Key::own(key)));
                }
            }

            #[inline(always)]
            fn merge(&self, held: &mut Self::State, later: Self::State) {
                let Some(later) = later else { return };
                if held.as_ref().is_none_or(|held| Key::compare(&later.1, &held.1) == $wins) {
                    *held = Some(later);
                }
            }

            #[inline(always)]
            fn finish(&self, held: Self::State) -> Result<T> {
                Ok(held.expect("only a state that has seen a value is finished").0)
            }
        }
    };
}

pick_by_key!(MinBy, Ordering::Less);
pick_by_key!(MaxBy, Ordering::Greater);
