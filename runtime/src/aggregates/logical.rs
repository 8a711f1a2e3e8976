//! The aggregates of conditions: `count_if`, `any` and `all`.

use super::Aggregate;
use crate::Result;

macro_rules! of_conditions {
    ($name:ident: $result:ty = $start:literal, $combine:tt, never_null: $never_null:literal) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl Aggregate<bool> for $name {
            type State = $result;
            type Output = $result;
            const NEVER_NULL: bool = $never_null;
            const IS_PURE_FOLD: bool = true;

            #[inline(always)]
            fn init(&self) -> $result {
                $start
            }

            #[inline(always)]
            fn update(&self, state: &mut $result, holds: bool) {
                *state $combine <$result>::from(holds);
            }

            #[inline(always)]
            fn merge(&self, state: &mut $result, later: $result) {
                *state $combine later;
            }

            #[inline(always)]
            fn finish(&self, state: $result) -> Result<$result> {
                Ok(state)
            }
        }
    };
}

of_conditions!(CountIf: i64 = 0, +=, never_null: true);
of_conditions!(Any: bool = false, |=, never_null: false);
of_conditions!(All: bool = true, &=, never_null: false);
