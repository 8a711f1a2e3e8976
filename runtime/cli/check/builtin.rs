//! The types that the library can store without a derive, by their names.

use std::sync::Arc;

use fuseline::chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Utc};
use fuseline::typing::described::{Description, Type};
use fuseline::{Date, Decimal, Json, Timestamp, Zone, ZonedTime};

/// The name of a type from outside the user's files, unless it is another crate's type of that name.
pub fn known_name(path: &[String]) -> Option<&str> {
    let (name, modules) = path.split_last()?;
    let is_in = |module: &str| modules.iter().any(|own| own == module);
    let is_known = match (modules.first().map(String::as_str), name.as_str()) {
        // chrono has a `Date` too, which is not stored, and std another `Duration`.
        (_, "Date") if is_in("chrono") => false,
        (_, "Duration") => return is_in("chrono").then_some("TimeDelta"),
        (None | Some("std" | "core" | "alloc" | "fuseline" | "chrono"), _) => true,
        _ => false,
    };
    is_known.then_some(name)
}

/// A type that takes no arguments.
pub fn plain(name: &str) -> Option<Type> {
    macro_rules! among {
        ($($type:ident)*) => {
            match name {
                $(stringify!($type) => Some(Description::of::<$type>()),)*
                _ => None,
            }
        };
    }
    among!(
        bool i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64 char String
        Date Timestamp Zone ZonedTime NaiveDate NaiveDateTime NaiveTime TimeDelta
    )
}

/// A type that is stored with just this one argument.
pub fn applied(name: &str, argument: &str) -> Option<Type> {
    match (name, argument) {
        ("Box", "str") => Some(Description::of::<Box<str>>()),
        ("Arc", "str") => Some(Description::of::<Arc<str>>()),
        ("DateTime", "Utc") => Some(Description::of::<DateTime<Utc>>()),
        _ => None,
    }
}

pub fn decimal(scale: usize) -> Option<Type> {
    macro_rules! among {
        ($($scale:literal)*) => {
            match scale {
                $($scale => Some(Description::of::<Decimal<$scale>>()),)*
                _ => None,
            }
        };
    }
    among!(
        0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19
        20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38
    )
}

/// Text that is any JSON.
pub fn json() -> Type {
    Description::of::<Json<serde_json::Value>>()
}
