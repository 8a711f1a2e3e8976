//! The aggregates that pick one of their values: `min`, `max`, `first`, `last`, `min_by` and `max_by`.

use std::cmp::Ordering;

use super::{Aggregate, Subtotal};
use crate::encoder::ValueKind;
use crate::{Encoder, Result, View};

/// `$replaces` says whether a later value takes the place of the one held, given their order.
/// `$direction` is that of [`BatchExtreme`](super::batch_extreme::BatchExtreme), or else zero.
macro_rules! pick_one {
    ($name:ident, direction: $direction:literal, |$order:pat_param| $replaces:expr) => {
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
            const IS_COMMUTATIVE_FOLD: bool = $direction != 0;
            const IS_EXTREME: bool = $direction != 0;
            const KEEPS_A_VALUE: bool = true;
            // The state is one of the values, which could be large, or fail to be encoded.
            const IS_PURE_FOLD: bool = $direction != 0
                && T::ENCODING_ROUND_TRIPS
                && !matches!(T::ENCODED_KIND, ValueKind::Other);

            #[inline(always)]
            fn init(&self) -> Option<T> {
                None
            }

            #[inline(always)]
            fn update(&self, held: &mut Option<T>, value: View<'_, T>) {
                if std::mem::needs_drop::<T>()
                    && let Some(held) = held
                {
                    if Self::replaces(|| T::compare_view(&value, held)) {
                        T::own_into(value, held);
                    }
                    return;
                }
                // In this form the compiler sees that only the first value finds none, and vectorizes the rest.
                *held = Some(match held.take() {
                    Some(held) if !Self::replaces(|| T::compare_view(&value, &held)) => held,
                    _ => T::own(value),
                });
            }

            #[inline(always)]
            fn update_in_batch(
                &self,
                held: &mut Option<T>,
                subtotal: &mut Subtotal,
                value: Option<View<'_, T>>,
            ) {
                // Plain integers are compared in their own width, of which a vector has more.
                let needs_keys =
                    subtotal.is_nullable || matches!(T::ENCODED_KIND, ValueKind::Float);
                match $direction != 0 && T::IS_WORD && needs_keys {
                    true => {
                        subtotal.extreme.add::<T>(value.map(T::to_word), subtotal.place, $direction)
                    }
                    false => self.update_if_present(held, value),
                }
            }

            #[inline(always)]
            fn end_batch(&self, held: &mut Option<T>, subtotal: Subtotal) {
                self.merge(held, subtotal.extreme.value($direction));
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

pick_one!(Min, direction: 1, |order| order().is_lt());
pick_one!(Max, direction: -1, |order| order().is_gt());
pick_one!(First, direction: 0, |_| false);
pick_one!(Last, direction: 0, |_| true);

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
                match held {
                    Some(held) if Key::compare_view(&key, &held.1) != $wins => {}
                    Some(held) => {
                        T::own_into(value, &mut held.0);
                        Key::own_into(key, &mut held.1);
                    }
                    None => *held = Some((T::own(value), Key::own(key))),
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
