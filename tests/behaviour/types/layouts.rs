//! The stored layouts, which every later release must read.

use std::collections::{BTreeSet, HashMap};

use fuseline::chrono::{DateTime, NaiveDate, NaiveDateTime, TimeDelta, Utc};
use fuseline::prelude::*;

use crate::support::repository_file;

#[derive(Encoder, Clone, Debug, PartialEq)]
enum Size {
    Small,
    Large,
}

#[derive(Encoder, Clone, Debug, PartialEq)]
enum Shape {
    Point,
    Circle { radius: f64 },
    Label(char),
}

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Meters(f32);

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Stored {
    size: Size,
    shape: Shape,
    length: Meters,
    twice: Option<Option<i32>>,
    unit: (),
    bytes: Vec<u8>,
    pair: [i16; 2],
    map: HashMap<String, Option<i64>>,
    set: BTreeSet<bool>,
    big: i128,
    price: Decimal<2>,
    day: NaiveDate,
    local: NaiveDateTime,
    instant: DateTime<Utc>,
    span: TimeDelta,
    #[encoder(serde)]
    json: Result<u8, String>,
}

fn rows() -> Vec<Stored> {
    let instant = DateTime::from_timestamp_micros(1_582_970_400_500_000).unwrap();
    let first = Stored {
        size: Size::Small,
        shape: Shape::Circle { radius: 2.0 },
        length: Meters(1.5),
        twice: Some(None),
        unit: (),
        bytes: vec![0, 255],
        pair: [1, 2],
        map: HashMap::from([("b".into(), None), ("a".into(), Some(1))]),
        set: BTreeSet::from([true, false]),
        big: 1 << 100,
        price: decimal!(-19.90),
        day: instant.date_naive(),
        local: instant.naive_utc(),
        instant,
        span: TimeDelta::seconds(-3),
        json: Ok(7),
    };
    let second = Stored { size: Size::Large, shape: Shape::Point, twice: None, ..first.clone() };
    let third = Stored { shape: Shape::Label('é'), twice: Some(Some(0)), ..first.clone() };
    vec![first, second, third]
}

#[test]
fn each_type_has_its_documented_columns() {
    let expected = "\
root
 |-- size: string (nullable = false)
 |-- shape: struct (nullable = false)
 |    |-- _type: string (nullable = false)
 |    |-- Circle: struct (nullable = true)
 |    |    |-- radius: double (nullable = false)
 |    |-- Label: struct (nullable = true)
 |    |    |-- _1: string (nullable = false)
 |-- length: float (nullable = false)
 |-- twice: struct (nullable = true)
 |    |-- value: integer (nullable = true)
 |-- unit: boolean (nullable = false)
 |-- bytes: binary (nullable = false)
 |-- pair: array (nullable = false)
 |    |-- element: short (containsNull = false)
 |-- map: map (nullable = false)
 |    |-- key: string
 |    |-- value: long (valueContainsNull = true)
 |-- set: array (nullable = false)
 |    |-- element: boolean (containsNull = false)
 |-- big: decimal(38,0) (nullable = false)
 |-- price: decimal(38,2) (nullable = false)
 |-- day: date (nullable = false)
 |-- local: timestamp_ntz (nullable = false)
 |-- instant: timestamp (nullable = false)
 |-- span: long (nullable = false)
 |-- json: string (nullable = false)
";
    assert_eq!(Dataset::from(rows()).schema_string(), expected);
}

#[test]
fn a_file_from_the_first_release_is_read() {
    let stored = read::parquet(repository_file("tests/data/types/layouts.parquet"));
    assert_eq!(stored.load::<Stored>().unwrap().collect().unwrap(), rows());
}

#[test]
fn sparks_nested_columns_are_read_and_its_maps_group_whatever_their_order() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Row {
        counts: HashMap<String, i32>,
        price: Option<Decimal<2>>,
        payload: Option<Vec<u8>>,
        items: Option<Vec<Option<i32>>>,
        seen: Option<NaiveDateTime>,
        shape: Option<Shape>,
    }
    let file = repository_file("tests/data/types/spark_nested.parquet");
    let dataset = read::parquet(file).load::<Row>().unwrap();
    let counts = HashMap::from([("a".to_owned(), 1), ("b".to_owned(), 2)]);
    let expected = [
        Row {
            counts: counts.clone(),
            price: Some(decimal!(12.50)),
            payload: Some(vec![0, 255]),
            items: Some(vec![Some(1), None]),
            seen: "2020-02-29T10:00:00.5".parse().ok(),
            shape: Some(Shape::Circle { radius: 2.0 }),
        },
        Row {
            counts,
            price: Some(decimal!(-0.05)),
            payload: Some(vec![]),
            items: Some(vec![]),
            seen: "1969-12-31T23:59:59".parse().ok(),
            shape: Some(Shape::Point),
        },
        Row {
            counts: HashMap::new(),
            price: None,
            payload: None,
            items: None,
            seen: None,
            shape: None,
        },
    ];
    assert_eq!(dataset.collect().unwrap(), expected);
    assert_eq!(pipeline!(dataset.select(_.counts).distinct()).count().unwrap(), 2);
}
