//! What dates and times can do in a pipeline, and not by their own signatures.
//!
//! A second `PartialEq` on `Timestamp`, or a generic `add_days`, would stop rustc from inferring the
//! type in `at == text.parse()?` or `day.add_days(n.try_into()?)`. So the macro passes such operands
//! through a method that is looked for along a chain of `Deref`s:
//!
//! | Link | Applies to | Does |
//! |---|---|---|
//! | [`Numeric`] | two operands whose types both wait for that of a literal, which the next link would take for times | nothing |
//! | [`Usual`] | the types that the operation takes anyway, and one that is yet to be inferred | nothing |
//! | [`Mixed`] | the other types that it takes in a pipeline | converts them |
//! | [`Foreign`] | any other types | nothing |

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::ops::Deref;
use std::time::Duration;

use chrono::TimeDelta;

use crate::time::DAY;
use crate::{Date, Decimal, Timestamp, ZonedTime};

pub struct Numeric<L, R>(Usual<L, R>);
pub struct Usual<L, R>(Mixed<L, R>);
pub struct Mixed<L, R>(PhantomData<(L, R)>);
pub struct Foreign;

#[inline(always)]
pub fn operands<L: ?Sized, R: ?Sized>(_: &L, _: &R) -> Numeric<*const L, *const R> {
    Numeric(Usual(Mixed(PhantomData)))
}

impl<L, R> Deref for Numeric<L, R> {
    type Target = Usual<L, R>;

    #[inline(always)]
    fn deref(&self) -> &Usual<L, R> {
        &self.0
    }
}

impl<L, R> Deref for Usual<L, R> {
    type Target = Mixed<L, R>;

    #[inline(always)]
    fn deref(&self) -> &Mixed<L, R> {
        &self.0
    }
}

impl<L, R> Deref for Mixed<L, R> {
    type Target = Foreign;

    #[inline(always)]
    fn deref(&self) -> &Foreign {
        &Foreign
    }
}

impl Foreign {
    #[inline(always)]
    pub fn days<N>(&self, days: N) -> N {
        days
    }

    #[inline(always)]
    pub fn comparable<L, R>(&self, left: L, right: R) -> (L, R) {
        (left, right)
    }
}

/// A type of ours that has `add_days` and `format`.
pub trait Calendar {}

impl Calendar for Date {}
impl Calendar for Timestamp {}
impl Calendar for ZonedTime {}
impl<T: Calendar> Calendar for &T {}

impl<T: Calendar> Usual<*const T, *const i32> {
    #[inline(always)]
    pub fn days(&self, days: i32) -> i32 {
        days
    }
}

impl<T: Calendar> Mixed<*const T, *const i64> {
    /// The check of `add_days` takes an `i64` as it is, so this only satisfies the types.
    #[inline(always)]
    pub fn days(&self, days: i64) -> i32 {
        days.try_into().expect("the resulting date is out of range")
    }
}

/// Microseconds since 1970, or a length in nanoseconds. It stands for an operand or a borrow of one.
#[derive(PartialEq, PartialOrd)]
pub struct Position(i128);

impl Deref for Position {
    type Target = Position;

    #[inline(always)]
    fn deref(&self) -> &Position {
        self
    }
}

pub trait OnScale {
    /// Types compare if they have the same one.
    type Scale;

    fn position(&self) -> Position;
}

impl OnScale for Date {
    type Scale = Timestamp;

    #[inline(always)]
    fn position(&self) -> Position {
        Position(i128::from(self.epoch_days()) * i128::from(DAY))
    }
}

impl OnScale for Timestamp {
    type Scale = Timestamp;

    #[inline(always)]
    fn position(&self) -> Position {
        Position(self.epoch_micros().into())
    }
}

impl OnScale for TimeDelta {
    type Scale = TimeDelta;

    #[inline(always)]
    fn position(&self) -> Position {
        Position(i128::from(self.num_seconds()) * 1_000_000_000 + i128::from(self.subsec_nanos()))
    }
}

impl OnScale for Duration {
    type Scale = TimeDelta;

    #[inline(always)]
    fn position(&self) -> Position {
        Position(self.as_nanos().cast_signed())
    }
}

/// What a column that was made of bare literals, as in `vec![1, 2]`, can turn out to be.
pub trait FromLiterals {}

macro_rules! from_literals {
    ($($type:ty)*) => { $(impl FromLiterals for $type {})* };
}

from_literals!(bool i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);
impl<T> FromLiterals for Option<T> {}
impl<T> FromLiterals for Vec<T> {}
impl<const SCALE: u8> FromLiterals for Decimal<SCALE> {}

impl<A: FromLiterals, B: FromLiterals> Numeric<*const A, *const B> {
    #[inline(always)]
    pub fn comparable<L, R>(&self, left: L, right: R) -> (L, R) {
        (left, right)
    }
}

// Each link has one impl, since an operand with a mistake in it would match two, and be reported again.
impl<T: OnScale> Usual<*const T, *const T> {
    #[inline(always)]
    pub fn comparable<L, R>(&self, left: L, right: R) -> (L, R) {
        (left, right)
    }
}

impl<L: OnScale, R: OnScale<Scale = L::Scale>> Mixed<*const L, *const R> {
    #[inline(always)]
    pub fn comparable(&self, left: impl Borrow<L>, right: impl Borrow<R>) -> (Position, Position) {
        (left.borrow().position(), right.borrow().position())
    }
}

/// Goes around the receiver of a `format` whose literal is no `strftime` pattern. That is a mistake
/// only if the receiver is a [`Calendar`], whose method wins over the trait's.
pub struct Misformatted<T>(pub T);

pub trait NotCalendar: Sized {
    #[inline(always)]
    fn judged(self) -> Self {
        self
    }
}

impl<T> NotCalendar for Misformatted<T> {}

pub struct BadPattern;

impl<T: Calendar> Misformatted<T> {
    pub fn judged(self) -> BadPattern {
        BadPattern
    }
}

#[diagnostic::on_unimplemented(
    message = "this is not a `strftime` pattern",
    label = "write it as in \"%Y-%m-%d %H:%M:%S\", with `%%` for a percent sign",
    note = "Spark's `yyyy`, `MM`, `dd`, `HH`, `mm` and `ss` are `%Y`, `%m`, `%d`, `%H`, `%M` and `%S`"
)]
pub trait Formats {
    type Receiver;

    fn receiver(self) -> Self::Receiver;
}

#[diagnostic::do_not_recommend]
impl<T> Formats for Misformatted<T> {
    type Receiver = T;

    #[inline(always)]
    fn receiver(self) -> T {
        self.0
    }
}
