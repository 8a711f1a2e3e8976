//! What the built-in and the derived encoders say of themselves.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};

use super::{Json, ValueKind};
use crate::{Date, Decimal, Encoder, Timestamp};

#[derive(Encoder)]
struct Pair<T> {
    name: String,
    value: T,
}

#[derive(Encoder)]
struct Newtype<T>(T);

#[derive(Encoder)]
enum Side {
    Buy,
    Sell,
}

#[derive(Encoder)]
enum Maybe<T> {
    Nothing,
    Just(T),
}

#[derive(Encoder)]
struct Skipping {
    id: i64,
    #[encoder(skip)]
    _scratch: i64,
}

#[derive(Encoder)]
struct SkippingNewtype(i64, #[encoder(skip)] ());

#[derive(Encoder)]
enum SkippingVariant {
    Only {
        #[encoder(skip)]
        _scratch: i64,
    },
}

#[derive(Encoder)]
struct Serialized {
    #[encoder(serde)]
    ratio: f64,
}

macro_rules! assert_all {
    ($constant:ident == $expected:expr; $($type:ty),*) => {$(
        assert_eq!((stringify!($type), <$type>::$constant), (stringify!($type), $expected));
    )*};
}

#[test]
fn a_type_round_trips_if_all_of_its_parts_do() {
    assert_all!(ENCODING_ROUND_TRIPS == true; i8, u64, usize, f64, Decimal<2>, bool, char, String, ());
    assert_all!(ENCODING_ROUND_TRIPS == true; Date, Timestamp, Option<Option<i32>>, Box<(Vec<u8>, [f32; 2])>);
    assert_all!(ENCODING_ROUND_TRIPS == true; Pair<Side>, Newtype<Date>, Maybe<Pair<i64>>);

    assert_all!(ENCODING_ROUND_TRIPS == false; i128, u128, DateTime<Utc>, Json<i64>, BTreeMap<i64, i64>);
    assert_all!(ENCODING_ROUND_TRIPS == false; Option<i128>, Box<i128>, Vec<i128>, [i128; 1], (i64, i128));
    assert_all!(ENCODING_ROUND_TRIPS == false; Pair<i128>, Newtype<i128>, Maybe<i128>);
    assert_all!(ENCODING_ROUND_TRIPS == false; Skipping, SkippingNewtype, SkippingVariant, Serialized);
}

#[test]
fn a_kind_is_what_an_expression_sees() {
    assert_all!(ENCODED_KIND == ValueKind::Bool; bool, Option<bool>);
    assert_all!(ENCODED_KIND == ValueKind::Integer; i8, u64, isize, i128, Option<i32>);
    assert_all!(ENCODED_KIND == ValueKind::Float; f32, f64);
    assert_all!(ENCODED_KIND == ValueKind::Decimal; Decimal<2>);
    assert_all!(ENCODED_KIND == ValueKind::Text; String, Option<String>);
    assert_all!(ENCODED_KIND == ValueKind::Date; Date);
    assert_all!(ENCODED_KIND == ValueKind::Timestamp; Timestamp);
    assert_all!(ENCODED_KIND == ValueKind::Chrono; NaiveDate, DateTime<Utc>, TimeDelta);
    assert_all!(ENCODED_KIND == ValueKind::Char; char);
    assert_all!(ENCODED_KIND == ValueKind::UnitEnum; Side, Option<Side>);
    assert_all!(ENCODED_KIND == ValueKind::Other; Option<Option<i32>>, Box<i64>, Box<str>, Vec<u8>, (i64,));
    assert_all!(ENCODED_KIND == ValueKind::Other; Newtype<i64>, Pair<i64>, Maybe<i64>, SkippingVariant);
}
