//! Rows and checks that serve both databases.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use fuseline::chrono::{NaiveDateTime, NaiveTime, TimeDelta};
use fuseline::prelude::*;
use fuseline::{Error, ErrorKind, Result};

pub const TEXTS: [&str; 18] = [
    "",
    " ",
    "a",
    "A",
    "a ",
    "ab",
    "aB",
    "b",
    "é",
    "É",
    "ß",
    "10",
    "9",
    "007",
    "it's",
    r"a\",
    "%_",
    "\u{10ffff}",
];

#[derive(Encoder, Clone, Debug, PartialEq)]
pub enum Payment {
    Cash,
    Card { digits: u16, holder: Option<String> },
}

#[derive(Encoder, Clone, Debug, PartialEq)]
pub struct Inner {
    day: Date,
    at: Timestamp,
    clock: NaiveTime,
    span: TimeDelta,
    amount: Decimal<4>,
    ratio: f32,
    huge: u64,
    bytes: Vec<u8>,
    twice: Option<Option<bool>>,
}

#[derive(Encoder, Clone, Debug, PartialEq)]
pub struct EveryType {
    flag: bool,
    signed: (i8, i16),
    tiny: i8,
    short: i16,
    int: i32,
    long: i64,
    byte: u8,
    word: u16,
    double_word: u32,
    quad_word: u64,
    wide: i128,
    single: f32,
    double: Option<f64>,
    money: Decimal<2>,
    fine: Decimal<37>,
    text: Option<String>,
    letter: char,
    bytes: Vec<u8>,
    day: Date,
    at: Timestamp,
    local: NaiveDateTime,
    clock: NaiveTime,
    span: TimeDelta,
    numbers: Vec<Option<i32>>,
    unsigned: Vec<u32>,
    amounts: Option<Vec<Decimal<3>>>,
    words: BTreeSet<String>,
    ragged: Vec<Vec<f64>>,
    inner: Option<Inner>,
    payment: Payment,
    by_name: HashMap<String, Option<i64>>,
    by_number: BTreeMap<i32, String>,
    by_pair: BTreeMap<(u8, String), bool>,
}

/// SQLite's integers end at `i64::MAX`, so that is where its `greatest_u64` is.
pub fn every_type(seed: u64, greatest_u64: u64) -> EveryType {
    let mut random = fastrand::Rng::with_seed(seed);
    let random = &mut random;
    let text = |random: &mut fastrand::Rng| {
        TEXTS[random.usize(..TEXTS.len())].repeat(random.usize(1..3).pow(4))
    };
    let float = |random: &mut fastrand::Rng| match random.u8(..8) {
        0 => f64::NAN,
        1 => f64::NEG_INFINITY,
        2 => 5e-324,
        _ => f64::from_bits(random.u64(..)),
    };
    let digits = |random: &mut fastrand::Rng| {
        let bound = 10i128.pow(random.u32(1..=38));
        let zeros = 10i128.pow(random.u32(..6));
        random.i128(1 - bound..bound) / zeros * zeros
    };
    let at = |random: &mut fastrand::Rng| random.i64(-(1 << 56)..1 << 58);
    let clock = |random: &mut fastrand::Rng| {
        NaiveTime::MIN + TimeDelta::microseconds(random.i64(0..86_400_000_000))
    };
    let few = |random: &mut fastrand::Rng| 0..random.usize(..4);
    EveryType {
        flag: random.bool(),
        signed: (random.i8(..), random.i16(..)),
        tiny: random.i8(..),
        short: random.i16(..),
        int: random.i32(..),
        long: [i64::MIN, i64::MAX, random.i64(..)][random.usize(..3)],
        byte: random.u8(..),
        word: random.u16(..),
        double_word: random.u32(..),
        quad_word: [greatest_u64, random.u64(..greatest_u64)][random.usize(..2)],
        wide: digits(random),
        single: f32::from_bits(random.u32(..)),
        double: random.bool().then(|| float(random)),
        money: Decimal::from_unscaled(digits(random)).unwrap(),
        fine: Decimal::from_unscaled(digits(random)).unwrap(),
        text: random.bool().then(|| text(random)),
        letter: random.char('\u{1}'..),
        bytes: few(random).map(|_| random.u8(..)).collect(),
        day: Date::from_epoch_days(random.i32(-2_000_000..4_000_000)),
        at: Timestamp::from_epoch_micros(at(random)),
        local: NaiveDateTime::default() + TimeDelta::microseconds(at(random)),
        clock: clock(random),
        span: TimeDelta::microseconds(at(random)),
        numbers: few(random).map(|_| random.bool().then(|| random.i32(..))).collect(),
        unsigned: few(random).map(|_| random.u32(..)).collect(),
        amounts: random
            .bool()
            .then(|| few(random).filter_map(|_| Decimal::from_unscaled(digits(random))).collect()),
        words: few(random).map(|_| text(random)).collect(),
        ragged: few(random)
            .map(|_| few(random).map(|at| [float(random), -0.0][at % 2]).collect())
            .collect(),
        inner: random.bool().then(|| Inner {
            day: Date::from_epoch_days(random.i32(-800_000..4_000_000)),
            at: Timestamp::from_epoch_micros(at(random)),
            clock: clock(random),
            span: TimeDelta::microseconds(at(random)),
            amount: Decimal::from_unscaled(digits(random)).unwrap(),
            ratio: f32::from_bits(random.u32(..)),
            huge: random.u64(..),
            bytes: few(random).map(|_| random.u8(..)).collect(),
            twice: [None, Some(None), Some(Some(true))][random.usize(..3)],
        }),
        payment: match random.bool() {
            true => Payment::Cash,
            false => Payment::Card {
                digits: random.u16(..),
                holder: random.bool().then(|| text(random)),
            },
        },
        by_name: few(random)
            .take(1)
            .map(|_| (text(random), random.bool().then(|| random.i64(..))))
            .collect(),
        by_number: few(random).map(|_| (random.i32(-20..20), text(random))).collect(),
        by_pair: few(random).map(|_| ((random.u8(..), text(random)), random.bool())).collect(),
    }
}

/// By their text, in which a NaN equals itself and the two zeros differ.
#[track_caller]
pub fn assert_same_rows(read: &[EveryType], written: &[EveryType]) {
    assert_eq!(read.len(), written.len());
    for (read, written) in read.iter().zip(written) {
        assert_eq!(format!("{read:?}"), format!("{written:?}"));
    }
}

#[derive(Encoder, Clone, Debug, PartialEq)]
pub struct Item {
    pub id: i64,
    pub name: String,
}

pub fn items(ids: std::ops::Range<i64>) -> Dataset<Item> {
    Dataset::range(ids).map(|id| Item { id, name: format!("item {id}") })
}

/// Items, of which the one with this id is an error.
pub fn items_failing_at(last: i64) -> Dataset<Item> {
    items(0..last + 1).try_map(move |item| if item.id < last { Ok(item) } else { Err("too far") })
}

/// What each mode does to a table of `Item`s. `ids` asks the database, and joins them with commas.
pub fn check_save_modes(
    write: impl Fn(fuseline::write::Writer) -> Result<()>,
    ids: impl Fn() -> String,
) -> Result<()> {
    write(items(0..2).write())?;
    let refusal = write(items(2..4).write()).unwrap_err();
    assert!(refusal.to_string().contains("already exists"), "{refusal}");
    write(items(2..4).write().mode(SaveMode::Ignore))?;
    assert_eq!(ids(), "0,1");
    write(items(2..4).write().mode(SaveMode::Append))?;
    assert_eq!(ids(), "0,1,2,3");
    for mode in [SaveMode::Append, SaveMode::Overwrite] {
        assert!(write(items_failing_at(20_000).write().mode(mode)).is_err());
    }
    for refused in [
        items(4..5).write().mode(SaveMode::OverwritePartitions),
        items(4..5).write().mode(SaveMode::Append).partition_by(["name"]),
    ] {
        assert_eq!(write(refused).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    assert_eq!(ids(), "0,1,2,3");
    write(items(7..9).write().mode(SaveMode::Overwrite))?;
    assert_eq!(ids(), "7,8");
    write(items(0..0).write().mode(SaveMode::Overwrite))?;
    assert_eq!(ids(), "");
    Ok(())
}

/// Where an error says that the fault is.
pub fn place(error: &Error) -> (ErrorKind, Option<u64>, Option<&str>, Option<&str>) {
    (error.kind(), error.row(), error.column(), error.value())
}

#[derive(Encoder, Clone, Debug)]
pub struct Probe {
    id: i64,
    number: Option<i64>,
    real: f64,
    text: String,
    day: Date,
}

/// Rows of a `Probe`, as SQL that both databases take. `real` holds only what a `float4` can.
pub fn probe_values() -> String {
    let mut random = fastrand::Rng::with_seed(7);
    let row = |id: usize| {
        let number =
            if id.is_multiple_of(7) { "NULL".into() } else { random.i8(-5..5).to_string() };
        let text = TEXTS[id % TEXTS.len()].replace('\'', "''");
        let (real, day) = (f64::from(random.i8(-4..4)) / 2.0, random.u8(1..10));
        format!("({id}, {number}, {real:?}, '{text}', '2024-03-0{day}')")
    };
    (0..3 * TEXTS.len()).map(row).collect::<Vec<_>>().join(", ")
}

/// Filters that are pushed down must keep the rows, in the order, that plain Rust does.
pub fn check_filters(table: &Dataset<Probe>, rounds: std::ops::Range<u64>) -> Result<()> {
    let all = table.collect()?;
    for seed in rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let odd = ["a\0", "' OR ''='", "a    "];
        let mut pick =
            || random.choice(TEXTS.iter().chain(&odd).collect::<Vec<_>>()).unwrap().to_string();
        let (one, other) = (pick(), pick());
        let number = [random.i64(-5..5), i64::MIN, 1 << 40][random.usize(..5).saturating_sub(2)];
        let real = [-0.0, 0.1, 0.5, 1e300, f64::NEG_INFINITY][random.usize(..5)];
        let day = [date!("2024-03-05"), Date::from_epoch_days(i32::MIN)][random.usize(..4) / 3];
        let check = |name: &str, filtered: Dataset<Probe>, keeps: &dyn Fn(&Probe) -> bool| {
            let found: Vec<_> = filtered.collect()?.iter().map(|row| row.id).collect();
            let expected: Vec<_> = all.iter().filter(|row| keeps(row)).map(|row| row.id).collect();
            assert_eq!(found, expected, "{name} of {one:?}, {other:?}, {number}, {real}, {day}");
            Ok::<_, Error>(())
        };
        let (a, b) = (one.clone(), other.clone());
        check("equal", pipeline!(table.filter(_.text == a || _.text == b)), &|row| {
            row.text == one || row.text == other
        })?;
        let (a, b) = (one.clone(), other.clone());
        check(
            "order",
            pipeline!(table.filter(_.text > a.as_str() || _.text <= b.as_str())),
            &|row| row.text > one || row.text <= other,
        )?;
        let a = one.clone();
        check("prefix", pipeline!(table.filter(_.text.starts_with(a.as_str()))), &|row| {
            row.text.starts_with(&one)
        })?;
        check(
            "numbers",
            pipeline!(table.filter(
                _.number? < number && _.day >= day || _.number.is_none() && _.real >= real
            )),
            &|row| row.number.map_or(row.real >= real, |own| own < number && row.day >= day),
        )?;
    }
    Ok(())
}
