//! The rules about the arguments of aggregates and frames. `shape::checks` explains their form.

use std::ops::{
    Bound, Range, RangeBounds, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive,
};

use super::Slot;
use crate::aggregates::{Distance, Frame};
use crate::encoder::NonNull;
use crate::shape::After;
use crate::{Date, Decimal, Encoder, Timestamp};

/// Declares a rule that a column holds one of these types, or an `Option` of one.
macro_rules! column_of {
    ($(#[$words:meta])* $rule:ident, $member:ident: $($type:ty),*) => {
        pub trait $member {
            type Proof;
        }

        $(impl $member for $type {
            type Proof = ();
        })*

        $(#[$words])*
        pub trait $rule<Proof>: Sized {
            #[inline(always)]
            fn check(_: Slot<Self>) -> Slot<After<Proof, Self>> {
                Slot::new()
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: Encoder, Proof> $rule<Proof> for T where NonNull<T>: $member<Proof = Proof> {}
    };
}

column_of!(
    #[diagnostic::on_unimplemented(
        message = "this aggregate needs a condition, but this is `{Self}`",
        label = "neither true nor false",
        note = "compare it with something, as in `_.a > 0`"
    )]
    Booleans, IsBoolean: bool
);

column_of!(
    #[diagnostic::on_unimplemented(
        message = "`string_agg` joins text, but this is `{Self}`",
        label = "not a `String`",
        note = "convert it, as in `_.a.to_string()`, with `?` after a nullable column"
    )]
    Texts, IsText: String
);

column_of!(
    #[diagnostic::on_unimplemented(
        message = "`.trailing(..)` needs an order key that is a `Timestamp`, but this is `{Self}`",
        label = "not a `Timestamp`",
        note = "over a number or a `Date`, write a frame as in `.range(-6..=0)`"
    )]
    Instants, IsInstant: Timestamp, chrono::DateTime<chrono::Utc>, chrono::NaiveDateTime
);

/// The families of order keys, by the distances that they take.
pub struct WholeNumbers;
pub struct Floats;
pub struct Decimals;

pub trait HasDistances {
    type Family;
}

macro_rules! family {
    ($family:ident: $($type:ty),*) => {$(
        impl HasDistances for $type {
            type Family = $family;
        }
    )*};
}

family!(WholeNumbers: i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);
family!(WholeNumbers: Date, chrono::NaiveDate);
family!(Floats: f32, f64);

impl<const SCALE: u8> HasDistances for Decimal<SCALE> {
    type Family = Decimals;
}

#[diagnostic::on_unimplemented(
    message = "`.range(..)` needs an order key that is a number or a `Date`, but this is `{Self}`",
    label = "no range of values is measured from this",
    note = "over a `Timestamp`, write `.trailing(duration)`; to count rows instead, `.rows(-6..=0)`"
)]
pub trait RangeKey<Family>: Sized {
    fn check(_: Slot<Self>) -> Slot<Family> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Encoder, Family> RangeKey<Family> for T where NonNull<T>: HasDistances<Family = Family> {}

/// A distance between keys of the family.
pub trait Measures<Family>: Copy {
    fn distance(self) -> Distance;
}

impl<Family> Measures<Family> for i64 {
    fn distance(self) -> Distance {
        Distance::Exact { unscaled: self.into(), scale: 0 }
    }
}

impl Measures<Floats> for f64 {
    fn distance(self) -> Distance {
        Distance::Float(self)
    }
}

impl<const SCALE: u8> Measures<Decimals> for Decimal<SCALE> {
    fn distance(self) -> Distance {
        Distance::Exact { unscaled: self.unscaled(), scale: SCALE }
    }
}

/// A range of distances between keys of the family.
pub trait RangeOf<Family> {
    fn frame(self) -> Frame;
}

macro_rules! ranges {
    ($($range:ident)*) => {$(
        impl<D: Measures<Family>, Family> RangeOf<Family> for $range<D> {
            fn frame(self) -> Frame {
                let measured = |end: Bound<&D>| end.map(|end| end.distance());
                Frame::Range { start: measured(self.start_bound()), end: measured(self.end_bound()) }
            }
        }
    )*};
}

ranges!(Range RangeFrom RangeInclusive RangeTo RangeToInclusive);

impl<Family> RangeOf<Family> for RangeFull {
    fn frame(self) -> Frame {
        Frame::rows(..)
    }
}

#[diagnostic::on_unimplemented(
    message = "a frame is a range of distances between values of the order key, but this is `{Self}`",
    label = "`-6..=0` is this row's key and the six values before it",
    note = "the distances are `i64`, or `f64` if the key is a float, or decimals if it is a `Decimal`"
)]
pub trait Distances<Family>: Sized {
    fn frame(given: (Self, Slot<Family>)) -> Frame;
}

#[diagnostic::do_not_recommend]
impl<R: RangeOf<Family>, Family> Distances<Family> for R {
    fn frame((range, _): (R, Slot<Family>)) -> Frame {
        range.frame()
    }
}
