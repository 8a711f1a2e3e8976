//! What Parquet, Avro and Arrow IPC have in common, and the last two's own types.

use std::path::Path;

use fuseline::prelude::*;

use super::{Scratch, assert_mentions, fixture};

fn load<T: Encoder>(path: &Path) -> fuseline::Result<Dataset<T>> {
    match path.extension().unwrap().to_str().unwrap() {
        "parquet" => read::parquet(path).load(),
        "avro" => read::avro(path).load(),
        _ => read::ipc(path).load(),
    }
}

const MANY: [&str; 3] = ["many.parquet", "many.avro", "many.arrow"];

#[derive(Encoder, Debug, PartialEq)]
struct Row {
    kind: String,
    id: Option<i64>,
}

#[test]
fn files_of_many_blocks_are_read_in_order() {
    let row = |n: i64| Row {
        kind: format!("a kind with a long name {}", n / 9000 + n % 2),
        id: (n != 69_000).then_some(n / 1000),
    };
    let expected: Vec<Row> = (0..70_000).map(row).collect();
    for name in MANY {
        let rows = load::<Row>(&fixture(name)).unwrap();
        assert_eq!(rows.count().unwrap(), 70_000, "{name}");
        assert!(rows.collect().unwrap() == expected, "{name}");
    }
}

#[test]
fn a_null_is_named_by_its_row_and_only_read_when_in_use() {
    #[derive(Encoder, Debug)]
    struct Strict {
        id: i64,
        kind: String,
    }
    for name in MANY {
        let rows = load::<Strict>(&fixture(name)).unwrap();
        assert_mentions(&rows.collect().unwrap_err(), &[name, "row 69001", "`id`", "Option"]);
        assert_eq!(pipeline!(rows.select(_.kind).distinct()).count().unwrap(), 9);
        assert_eq!(rows.take(2).unwrap().len(), 2);
    }
}

#[test]
fn mismatches_are_reported_together_at_load() {
    #[derive(Encoder)]
    struct Wrong {
        id: Date,
        kinds: String,
    }
    for name in MANY {
        let error = load::<Wrong>(&fixture(name)).unwrap_err();
        assert_mentions(
            &error,
            &[name, "`id` is i64 and cannot be read as Date", "did you mean `kind`"],
        );
    }
}

#[test]
fn a_file_that_was_cut_short_is_an_error() {
    let scratch = Scratch::new();
    for name in MANY {
        let whole = std::fs::read(fixture(name)).unwrap();
        for len in [0, 3, whole.len() / 2, whole.len() - 1] {
            assert_mentions(&load::<Row>(&scratch.file(name, &whole[..len])).unwrap_err(), &[name]);
        }
    }
}

#[test]
fn nanoseconds_are_dropped_only_when_asked() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Unusual {
        at: Timestamp,
        time: String,
        id: String,
    }
    let expected = [Unusual {
        at: Timestamp::from_epoch_micros(1),
        time: "08:26:00.5".into(),
        id: "00000000-0000-0000-0000-0000000000ff".into(),
    }];
    let (parquet, stream) = (fixture("unusual.parquet"), fixture("unusual.arrows"));
    let truncated = [
        read::parquet(&parquet).truncate_nanoseconds(true).load::<Unusual>(),
        read::ipc(&stream).truncate_nanoseconds(true).load(),
    ];
    for (path, truncated) in [parquet, stream].iter().zip(truncated) {
        assert_mentions(
            &load::<Unusual>(path).unwrap().collect().unwrap_err(),
            &["1500", "truncate_nanoseconds"],
        );
        assert_eq!(truncated.unwrap().collect().unwrap(), expected);
    }
}

#[derive(Encoder, Debug, PartialEq)]
struct Point {
    x: u8,
}

#[derive(Encoder, Debug, PartialEq)]
struct Either {
    member0: Option<i32>,
    member1: Option<String>,
}

#[derive(Encoder, Debug, PartialEq)]
struct Shape {
    end: Point,
    either: Option<Either>,
    suit: String,
    day: Date,
}

#[test]
fn avro_has_named_types_unions_and_enums() {
    let shape = |x: u8, either| Shape {
        end: Point { x },
        either,
        suit: "heart".into(),
        day: Date::from_epoch_days(x.into()),
    };
    let expected = [
        shape(0, Some(Either { member0: Some(7), member1: None })),
        shape(1, Some(Either { member0: None, member1: Some("seven".into()) })),
        shape(2, None),
    ];
    assert_eq!(load::<Shape>(&fixture("shapes.avro")).unwrap().collect().unwrap(), expected);
}

#[test]
fn an_avro_block_with_more_rows_than_it_declares_is_an_error() {
    let mut bytes = std::fs::read(fixture("shapes.avro")).unwrap();
    let marker = bytes[bytes.len() - 16..].to_vec();
    let count = bytes.windows(16).position(|window| window == marker).unwrap() + 16;
    assert_eq!(bytes[count], 6, "three rows, in zigzag form");
    bytes[count] = 2;
    let scratch = Scratch::new();
    let shapes = load::<Shape>(&scratch.file("short.avro", bytes)).unwrap();
    assert_mentions(&shapes.collect().unwrap_err(), &["short.avro", "damaged"]);
}
