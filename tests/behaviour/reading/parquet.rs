use fuseline::prelude::*;
use fuseline::read::Calendar;

use super::{Scratch, assert_mentions, fixture};
use crate::support::public_file;

#[derive(Encoder, Debug, PartialEq)]
struct Flight {
    dest_country_name: String,
    origin_country_name: String,
    count: i64,
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn a_folder_from_spark_has_the_rows_of_its_csv() {
    let data = public_file("definitive-guide/flight-data");
    let parquet =
        read::parquet(data.join("parquet/2010-summary.parquet")).load::<Flight>().unwrap();
    let csv = read::csv(data.join("csv/2010-summary.csv")).load::<Flight>().unwrap();
    assert_eq!(parquet.count().unwrap(), 255);
    assert_eq!(parquet.collect().unwrap(), csv.collect().unwrap());
}

#[derive(Encoder, Debug, PartialEq)]
struct Old {
    day: Date,
    moments: Vec<Timestamp>,
}

#[test]
fn old_dates_read_as_spark_was_given_them_in_either_calendar() {
    let days = [
        "0001-01-01",
        "0200-02-28",
        "1000-03-01",
        "1500-02-28",
        "1582-10-04",
        "1582-10-15",
        "9999-12-31",
    ];
    let expected = days.map(|day| Old {
        day: day.parse().unwrap(),
        moments: vec![format!("{day} 01:00:00").parse().unwrap()],
    });
    for name in
        ["legacy-int96", "legacy-timestamp_millis", "corrected-int96", "corrected-timestamp_millis"]
    {
        let rows = read::parquet(fixture("spark/calendars").join(name)).load::<Old>().unwrap();
        assert_eq!(rows.collect().unwrap(), expected, "{name}");
    }
    let unshifted =
        read::parquet(fixture("spark/calendars/legacy-int96")).calendar(Calendar::Gregorian);
    assert_eq!(unshifted.load::<Old>().unwrap().collect().unwrap()[4].day, date!("1582-10-14"));
}

#[test]
fn nested_columns_are_matched_by_name() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Address {
        since: Date,
        zip: i64,
        street: Option<String>,
    }
    #[derive(Encoder, Debug, PartialEq)]
    struct Score {
        key: String,
        value: Vec<f64>,
    }
    #[derive(Encoder, Debug, PartialEq)]
    struct Nested {
        price: f64,
        address: Address,
        numbers: Vec<Option<i64>>,
        scores: Vec<Score>,
    }
    let expected = Nested {
        price: -12.34,
        address: Address { since: date!("2020-02-29"), zip: 7, street: None },
        numbers: vec![Some(1), None],
        scores: vec![Score { key: "k".into(), value: vec![1.5] }],
    };
    assert_eq!(
        read::parquet(fixture("spark/nested")).load::<Nested>().unwrap().collect().unwrap(),
        [expected]
    );
}

#[test]
fn the_files_of_a_folder_may_differ() {
    #[derive(Encoder)]
    struct Item {
        id: i64,
        price: f64,
        note: Option<String>,
    }
    let items = read::parquet(fixture("evolving")).load::<Item>().unwrap();
    let rows = pipeline!(items.map((_.id, _.price, _.note))).collect().unwrap();
    assert_eq!(rows, [(1, 1.5, None), (1 << 40, 20.125, Some("new".into()))]);
}

#[test]
fn numbers_come_back_through_every_width_of_code_and_pattern_of_nulls() {
    let (mut random, scratch) = (fastrand::Rng::with_seed(6), Scratch::new());
    for distinct in [1, 2, 100, 5000, 1 << 40] {
        let row = |n: usize| {
            let value = if (n / 700).is_multiple_of(3) { 7 } else { random.i64(0..distinct) };
            let is_present = [true, false, random.bool()][n / 5000 % 3];
            (value, is_present.then_some(value as f64), random.bool().then_some(value as i32))
        };
        let rows: Vec<_> = (0..30_011).map(row).collect();
        let path = scratch.path().join(distinct.to_string());
        Dataset::from(rows.clone()).write().parquet(&path).unwrap();
        let read = read::parquet(path).load::<(i64, Option<f64>, Option<i32>)>().unwrap();
        assert!(read.collect().unwrap() == rows, "{distinct}");
    }
}

#[test]
fn a_damaged_byte_gives_rows_or_an_error() {
    let scratch = Scratch::new();
    let whole = std::fs::read(fixture("spark/calendars/legacy-int96/part-0.parquet")).unwrap();
    let mut errors = 0;
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        let frame = read::parquet(scratch.file("damaged.parquet", bytes)).frame();
        if let Err(error) = frame.and_then(|frame| frame.to_record_batches()) {
            assert!(error.file().is_some(), "{error}");
            errors += 1;
        }
    }
    assert!(errors > 100);
}

#[test]
fn a_schema_past_the_limit_of_nesting_is_refused_however_deep() {
    // The crate would overflow its stack in writing these, so the footer's Thrift is spelled out.
    let with_structs = |depth: usize| {
        let count = depth + 2;
        let count = [count as u8 | 0x80, (count >> 7) as u8 | 0x80, (count >> 14) as u8];
        let (root, group) = (b"\x48\x01m\x15\x02\0", b"\x35\x02\x18\x01a\x15\x02\0");
        let (leaf, no_rows) = (b"\x15\x02\x25\x02\x18\x01x\0", b"\x16\0\x19\x0c\0");
        let footer =
            [&b"\x15\x02\x19\xfc"[..], &count, root, &group.repeat(depth), leaf, no_rows].concat();
        let bytes = [&b"PAR1"[..], &footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
        read::parquet(Scratch::new().file("deep.parquet", bytes)).frame()
    };
    assert_eq!(with_structs(64).unwrap().column_names(), ["a"]);
    for depth in [65, 100_000] {
        assert_mentions(&with_structs(depth).unwrap_err(), &["deep.parquet", "64 deep"]);
    }
}
