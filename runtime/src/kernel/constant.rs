//! How a loop tells the plan the values of the variables that its conditions use.

use std::collections::{BTreeSet, HashSet};
use std::ops::{Bound, Range, RangeInclusive};
use std::sync::Arc;

use crate::predicate::Scalar;
use crate::{Date, Decimal, Places, Scale, Timestamp};

/// Copying a longer list into the plan would cost more than it is likely to prune.
const MAX_LISTED_VALUES: usize = 4096;

/// A variable's value.
#[derive(Clone)]
pub enum Constant {
    Scalar(Scalar),
    Optional(Option<Scalar>),
    /// A standard collection of scalars, and its values unless there are very many.
    List(Option<Vec<Scalar>>),
    Range(Bound<Scalar>, Bound<Scalar>),
    /// A length of time that is a whole number of microseconds.
    Length(i128),
    Unknown,
}

/// A value of any type. `(&Captured(&value)).constant()` finds [`KnownConstant`] where that applies,
/// and otherwise, by borrowing once more, [`OtherConstant`]. So asking can never be a compile error.
pub struct Captured<'a, T: ?Sized>(pub &'a T);

pub trait KnownConstant {
    fn constant(&self) -> Constant;
}

impl<T: ToConstant + ?Sized> KnownConstant for Captured<'_, T> {
    fn constant(&self) -> Constant {
        self.0.to_constant()
    }
}

pub trait OtherConstant {
    fn constant(&self) -> Constant {
        Constant::Unknown
    }
}

impl<T: ?Sized> OtherConstant for &Captured<'_, T> {}

pub trait ToConstant {
    fn to_constant(&self) -> Constant;
}

impl Constant {
    fn into_scalar(self) -> Option<Scalar> {
        if let Constant::Scalar(scalar) = self { Some(scalar) } else { None }
    }

    fn list<'a, T: ToConstant + 'a>(items: impl ExactSizeIterator<Item = &'a T>) -> Constant {
        let is_short = items.len() <= MAX_LISTED_VALUES;
        let scalars = items.take(MAX_LISTED_VALUES).map(|item| item.to_constant().into_scalar());
        let scalars: Option<Vec<Scalar>> = scalars.collect();
        scalars.map_or(Constant::Unknown, |scalars| Constant::List(is_short.then_some(scalars)))
    }

    fn range<T: ToConstant>(start: &T, end: &T, as_end: fn(Scalar) -> Bound<Scalar>) -> Constant {
        let ends = start.to_constant().into_scalar().zip(end.to_constant().into_scalar());
        ends.map_or(Constant::Unknown, |(start, end)| {
            Constant::Range(Bound::Included(start), as_end(end))
        })
    }
}

macro_rules! to_constant {
    ($($([$($generics:tt)*] $type:ty),* => |$value:ident| $constant:expr;)*) => {$($(
        impl<$($generics)*> ToConstant for $type {
            fn to_constant(&self) -> Constant {
                let $value = self;
                $constant
            }
        }
    )*)*};
}

to_constant! {
    [] i8, [] i16, [] i32, [] i64, [] isize, [] u8, [] u16, [] u32, [] u64, [] usize
        => |value| Constant::Scalar(Scalar::Integer(*value as i128));
    [] f32 => |value| f64::from(*value).to_constant();
    [] f64 => |value| Scalar::float(*value).map_or(Constant::Unknown, Constant::Scalar);
    [] bool => |value| Constant::Scalar(Scalar::Boolean(*value));
    [] str, [] String => |text| Constant::Scalar(Scalar::Text(text.to_owned()));
    [] chrono::TimeDelta => |length| (length.num_microseconds())
        .filter(|_| length.subsec_nanos() % 1000 == 0)
        .map_or(Constant::Unknown, |micros| Constant::Length(micros.into()));
    [] std::time::Duration => |length| chrono::TimeDelta::from_std(*length)
        .map_or(Constant::Unknown, |length| length.to_constant());
    [] Date => |date| Constant::Scalar(Scalar::Date(*date));
    [] chrono::NaiveDate => |date| Date::from(*date).to_constant();
    [] Timestamp => |at| Constant::Scalar(Scalar::Timestamp(*at));
    [T: ToConstant + ?Sized] &T, [T: ToConstant + ?Sized] Arc<T>, [T: ToConstant + ?Sized] Box<T>
        => |pointer| T::to_constant(pointer);
    [T: ToConstant] Option<T> => |option| match option.as_ref().map(T::to_constant) {
        Some(Constant::Scalar(scalar)) => Constant::Optional(Some(scalar)),
        Some(_) => Constant::Unknown,
        None => Constant::Optional(None),
    };
    [T: ToConstant] [T], [T: ToConstant, const N: usize] [T; N], [T: ToConstant] Vec<T>,
    [T: ToConstant] BTreeSet<T>, [T: ToConstant, S] HashSet<T, S>
        => |items| Constant::list(items.iter());
    [T: ToConstant] Range<T> => |range| Constant::range(&range.start, &range.end, Bound::Excluded);
    [T: ToConstant] RangeInclusive<T>
        => |range| Constant::range(range.start(), range.end(), Bound::Included);
}

impl<const SCALE: u8> ToConstant for Decimal<SCALE>
where
    Scale<SCALE>: Places,
{
    fn to_constant(&self) -> Constant {
        Constant::Scalar(Scalar::Decimal(self.unscaled(), SCALE))
    }
}
