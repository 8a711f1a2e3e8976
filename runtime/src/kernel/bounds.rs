//! How a loop tells the plan what its simple comparisons compare with.

use crate::plan::Scalar;
use crate::{Date, Timestamp};

/// Which ends of a column's range a comparison sets.
#[derive(Clone, Copy, PartialEq)]
pub enum Ends {
    Least,
    Greatest,
    Both,
}

/// A value of any type. `(&Compared(&value)).scalar()` finds [`KnownScalar`] where that applies, and
/// otherwise, by borrowing once more, [`OtherScalar`]. So asking can never be a compile error.
pub struct Compared<'a, T: ?Sized>(pub &'a T);

pub trait KnownScalar {
    fn scalar(&self) -> Option<Scalar>;
}

impl<T: ToScalar + ?Sized> KnownScalar for Compared<'_, T> {
    fn scalar(&self) -> Option<Scalar> {
        Some(self.0.to_scalar())
    }
}

pub trait OtherScalar {
    fn scalar(&self) -> Option<Scalar> {
        None
    }
}

impl<T: ?Sized> OtherScalar for &Compared<'_, T> {}

pub trait ToScalar {
    fn to_scalar(&self) -> Scalar;
}

impl<T: ToScalar + ?Sized> ToScalar for &T {
    fn to_scalar(&self) -> Scalar {
        T::to_scalar(self)
    }
}

macro_rules! to_scalar {
    ($($($type:ty),* => |$value:ident| $scalar:expr;)*) => {$($(
        impl ToScalar for $type {
            fn to_scalar(&self) -> Scalar {
                let $value = self;
                $scalar
            }
        }
    )*)*};
}

to_scalar! {
    i8, i16, i32, i64, isize, u8, u16, u32, u64, usize => |value| Scalar::Integer(*value as i128);
    f32 => |value| Scalar::Float(f64::from(*value));
    f64 => |value| Scalar::Float(*value);
    str, String => |text| Scalar::Text(text.to_owned());
    Date => |date| Scalar::Date(date.epoch_days());
    Timestamp => |at| Scalar::Timestamp(at.epoch_micros());
}
