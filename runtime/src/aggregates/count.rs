use super::Aggregate;
use crate::{Encoder, Result, View};

#[derive(Clone, Copy)]
pub struct Count;

impl<T: Encoder> Aggregate<T> for Count {
    type State = i64;
    type Output = i64;
    const NEVER_NULL: bool = true;
    const IS_PURE_FOLD: bool = true;

    #[inline(always)]
    fn init(&self) -> i64 {
        0
    }

    #[inline(always)]
    fn update(&self, count: &mut i64, _: View<'_, T>) {
        *count += 1;
    }

    #[inline(always)]
    fn update_if_present(&self, count: &mut i64, value: Option<View<'_, T>>) {
        *count += i64::from(value.is_some());
    }

    #[inline(always)]
    fn merge(&self, count: &mut i64, later: i64) {
        *count += later;
    }

    #[inline(always)]
    fn finish(&self, count: i64) -> Result<i64> {
        Ok(count)
    }
}
