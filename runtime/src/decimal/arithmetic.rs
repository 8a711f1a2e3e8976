//! The operators, between decimals of any two scales and with `i64`.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Rem, Sub, SubAssign};

use super::scale::{AtLarger, AtSum, Scaled};
use super::unscaled::QUOTIENT_SCALE;
use super::{Decimal, OVERFLOW, Places, Scale};

const NO_QUOTIENT: &str = "a decimal was divided by zero, or the result has more than 38 digits";

impl<const A: u8> Decimal<A>
where
    Scale<A>: Places,
{
    /// `self + other`, or `None` if it does not fit.
    #[inline(always)]
    pub fn checked_add<const B: u8>(self, other: Decimal<B>) -> Option<AtLarger<A, B>>
    where
        Scale<B>: Places,
    {
        self.parts().sum(other.parts()).map(Scaled::new)
    }

    /// `self - other`, or `None` if it does not fit.
    #[inline(always)]
    pub fn checked_sub<const B: u8>(self, other: Decimal<B>) -> Option<AtLarger<A, B>>
    where
        Scale<B>: Places,
    {
        self.checked_add(-other)
    }

    /// `self * other`, or `None` if it does not fit.
    #[inline(always)]
    pub fn checked_mul<const B: u8>(self, other: Decimal<B>) -> Option<AtSum<A, B>>
    where
        Scale<B>: Places,
    {
        self.parts().product(other.parts()).map(Scaled::new)
    }

    /// `self / other`, or `None` if `other` is zero or the result does not fit. For more digits
    /// after the point, [`rescale`](Self::rescale) `self` first.
    #[inline]
    pub fn checked_div<const B: u8>(
        self,
        other: Decimal<B>,
    ) -> Option<AtLarger<A, QUOTIENT_SCALE>> {
        self.parts().quotient(other.parts()).map(Scaled::new)
    }

    /// `self % other`, which has the sign of `self`, or `None` if `other` is zero.
    #[inline]
    pub fn checked_rem<const B: u8>(self, other: Decimal<B>) -> Option<AtLarger<A, B>>
    where
        Scale<B>: Places,
    {
        self.parts().remainder(other.parts()).map(Scaled::new)
    }
}

#[inline(always)]
fn whole(integer: i64) -> Decimal<0> {
    Decimal(integer.into())
}

// With one integer type, a literal such as the `1` of `1 - _.discount` needs no suffix.
macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident, $failure:ident, $both:ty, $right:ty, $left:ty) => {
        impl<const A: u8, const B: u8> $trait<Decimal<B>> for Decimal<A>
        where
            Scale<A>: Places,
            Scale<B>: Places,
        {
            type Output = $both;

            #[inline(always)]
            fn $method(self, other: Decimal<B>) -> $both {
                self.$checked(other).expect($failure)
            }
        }

        impl<const A: u8> $trait<i64> for Decimal<A>
        where
            Scale<A>: Places,
        {
            type Output = $right;

            #[inline(always)]
            fn $method(self, other: i64) -> $right {
                self.$method(whole(other))
            }
        }

        impl<const B: u8> $trait<Decimal<B>> for i64
        where
            Scale<B>: Places,
        {
            type Output = $left;

            #[inline(always)]
            fn $method(self, other: Decimal<B>) -> $left {
                whole(self).$method(other)
            }
        }
    };
}

operator!(Add, add, checked_add, OVERFLOW, AtLarger<A, B>, AtLarger<A, 0>, AtLarger<0, B>);
operator!(Sub, sub, checked_sub, OVERFLOW, AtLarger<A, B>, AtLarger<A, 0>, AtLarger<0, B>);
operator!(Mul, mul, checked_mul, OVERFLOW, AtSum<A, B>, AtSum<A, 0>, AtSum<0, B>);
operator!(Rem, rem, checked_rem, NO_QUOTIENT, AtLarger<A, B>, AtLarger<A, 0>, AtLarger<0, B>);
operator!(
    Div,
    div,
    checked_div,
    NO_QUOTIENT,
    AtLarger<A, QUOTIENT_SCALE>,
    AtLarger<A, QUOTIENT_SCALE>,
    Decimal<QUOTIENT_SCALE>
);

impl<const SCALE: u8> Neg for Decimal<SCALE> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Decimal(-self.0)
    }
}

impl<const SCALE: u8> AddAssign for Decimal<SCALE> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = self.0.checked_add(other.0).and_then(Decimal::from_unscaled).expect(OVERFLOW);
    }
}

impl<const SCALE: u8> SubAssign for Decimal<SCALE> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self += -other;
    }
}

impl<const SCALE: u8> std::iter::Sum for Decimal<SCALE> {
    fn sum<I: Iterator<Item = Self>>(numbers: I) -> Self {
        let mut sum = Decimal::ZERO;
        numbers.for_each(|number| sum += number);
        sum
    }
}

impl<const SCALE: u8> PartialEq<i64> for Decimal<SCALE> {
    #[inline(always)]
    fn eq(&self, other: &i64) -> bool {
        *self == whole(*other)
    }
}

impl<const SCALE: u8> PartialOrd<i64> for Decimal<SCALE> {
    #[inline(always)]
    fn partial_cmp(&self, other: &i64) -> Option<Ordering> {
        self.partial_cmp(&whole(*other))
    }
}
