use std::collections::BTreeMap;

use fuseline::frame::DataType;
use fuseline::prelude::*;

use super::{stored, table};

#[derive(Encoder)]
struct Point {
    x: i32,
    y: Option<String>,
}

#[derive(Encoder)]
struct Shown {
    id: Option<i64>,
    #[encoder(rename = "名前")]
    name: String,
    ratio: f64,
    items: Option<Vec<Option<i32>>>,
    scores: Option<BTreeMap<String, Option<f64>>>,
    point: Option<Point>,
    bytes: Option<Vec<u8>>,
}

#[test]
fn tables_and_schemas_print_as_sparks_do() {
    let row = |id, name: &str, ratio, items, scores, point, bytes| Shown {
        id,
        name: name.into(),
        ratio,
        items,
        scores,
        point,
        bytes,
    };
    let map = |key: &str, value| Some(BTreeMap::from([(key.to_owned(), value)]));
    let point = |x, y: Option<&str>| Some(Point { x, y: y.map(Into::into) });
    let shown = Dataset::from(vec![
        row(
            Some(1),
            "plain",
            1e16,
            Some(vec![Some(1), None]),
            map("k", Some(1.5)),
            point(1, Some("a")),
            Some(vec![0, 255]),
        ),
        row(Some(-20), "東京タワー", 1e-7, Some(vec![]), Some(BTreeMap::new()), None, Some(vec![])),
        row(None, "a\tb\nc\rd\x07\x08\x0b\x0c", 1234567.5, None, None, point(2, None), None),
        row(
            Some(4),
            "a text that is longer than twenty",
            -0.001,
            Some(vec![Some(3)]),
            map("z", None),
            None,
            Some(vec![0x41]),
        ),
    ]);
    // Spark gives an exponent to more floats than we do, and a cast gives its form.
    let as_text = |rows: DataFrame, name| rows.with_column(name, col(name).cast(DataType::String));
    let floats_as_text = ["f", "d"].into_iter().try_fold(table(), as_text).unwrap();
    let ours = [
        shown.show_string(20, 20).unwrap(),
        shown.show_string(3, 0).unwrap(),
        shown.to_frame().show_string(1, 3).unwrap(),
        shown.limit(0).show_string(20, 20).unwrap(),
        floats_as_text.show_string(20, 20).unwrap(),
        shown.to_frame().schema_string(),
    ];
    assert_eq!(ours.join("\n"), stored("shown.txt"));
}

#[test]
fn data_cannot_steer_the_terminal() {
    let texts =
        ["\x1b[2J\x1b]0;title\x07", "\u{9b}31m\0\x7f", "abc\u{202e}fed\u{200f}", "\u{2028}"];
    let frame = Dataset::from(texts.map(String::from).to_vec()).to_frame();
    let frame = frame.with_column_renamed("value", "\x1b[1mname").unwrap();
    let missing = frame.select(["other"]).unwrap_err().to_string();
    for text in [frame.show_string(9, 0).unwrap(), frame.schema_string(), missing] {
        assert!(
            text.bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)),
            "{text:?}"
        );
    }
}

#[test]
fn emoji_and_combining_marks_keep_the_columns_straight() {
    let texts = ["😀😀", "e\u{301}e\u{301}", "ｗ", "abcde"];
    let table = Dataset::from(texts.map(String::from).to_vec()).show_string(9, 20).unwrap();
    let rows: Vec<&str> = table.lines().skip(3).take(4).collect();
    assert_eq!(rows, ["| 😀😀|", "|   e\u{301}e\u{301}|", "|   ｗ|", "|abcde|"]);
}
