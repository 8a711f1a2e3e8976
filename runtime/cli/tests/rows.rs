//! Types that are both compiled and given to the command as text, so that the two can be compared.

use std::collections::{BTreeMap, BTreeSet, HashMap as Dictionary};
use std::sync::Arc;

use fuseline::chrono::{self, DateTime, NaiveDateTime, NaiveTime, Utc};
use fuseline::prelude::*;

use self::shapes::*;

#[derive(Encoder)]
pub struct One<T> {
    pub value: T,
}

#[derive(Encoder)]
#[encoder(rename_all = "SCREAMING-KEBAB-CASE")]
pub struct Renamed {
    #[encoder(rename = "value", default)]
    pub r#type: i16,
    #[encoder(default = "seven")]
    pub not_there: i64,
    #[encoder(skip)]
    pub _cell: std::cell::Cell<u8>,
}

fn seven() -> i64 {
    7
}

#[derive(Encoder)]
pub struct Serialized {
    #[encoder(serde)]
    pub value: serde_json::Value,
}

#[derive(Encoder)]
#[encoder(rename_all = "camelCase")]
pub struct Several {
    pub value: bool,
    pub valeu_two: String,
    pub other: Option<Date>,
}

pub mod shapes {
    use super::*;

    pub const CENTS: u8 = 2;
    pub type Amounts<const N: usize, T = Decimal<CENTS>> = [T; N];

    #[derive(Encoder, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Id(pub i32);

    #[derive(Encoder)]
    pub struct Maybe(pub Option<i64>);

    #[derive(Encoder)]
    pub struct Unit;

    #[derive(Encoder)]
    pub struct Point {
        pub x: i64,
        #[encoder(default)]
        pub y: i64,
    }

    #[derive(Encoder)]
    #[encoder(rename_all = "snake_case")]
    pub enum Color {
        DarkRed,
        #[encoder(rename = "a")]
        Azure,
    }

    #[derive(Encoder)]
    pub enum Payment {
        Cash,
        #[encoder(rename_all = "UPPERCASE")]
        Card {
            digits: i8,
        },
        Voucher(Color),
    }
}

/// The error of `load`, or else that of reading every row.
pub type Attempt = fn(&std::path::Path) -> fuseline::Result<fuseline::Result<()>>;

fn attempt<T: Encoder>(path: &std::path::Path) -> fuseline::Result<fuseline::Result<()>> {
    let rows = match path.extension().unwrap().to_str().unwrap() {
        "csv" => read::csv(path).load::<T>(),
        "json" => read::json(path).load::<T>(),
        _ => read::parquet(path).load::<T>(),
    };
    Ok(rows?.to_record_batches().map(drop))
}

macro_rules! attempts {
    ($($row:ty),*) => { [$((stringify!($row), attempt::<$row> as Attempt)),*] };
}

pub const ALL: &[(&str, Attempt)] = &attempts![
    One<i8>,
    One<Option<u64>>,
    One<i128>,
    One<f32>,
    One<bool>,
    One<char>,
    One<String>,
    One<Option<Arc<str>>>,
    One<Box<str>>,
    One<Date>,
    One<DateTime<Utc>>,
    One<NaiveDateTime>,
    One<NaiveTime>,
    One<chrono::Duration>,
    One<fuseline::Zone>,
    One<Decimal<1>>,
    One<Vec<u8>>,
    One<[u8; 1]>,
    One<Vec<i64>>,
    One<Vec<Option<Color>>>,
    One<Amounts<2>>,
    One<BTreeSet<Id>>,
    One<Dictionary<String, i8>>,
    One<BTreeMap<Id, Option<Color>>>,
    One<(i64, String)>,
    One<Option<Option<i64>>>,
    One<Maybe>,
    One<Unit>,
    One<Point>,
    One<Option<Box<Point>>>,
    One<Vec<Point>>,
    One<Color>,
    One<Payment>,
    Id,
    Maybe,
    Color,
    Box<One<i64>>,
    Renamed,
    Serialized,
    Several
];
