use fuseline::ErrorKind;
use fuseline::prelude::*;
use fuseline::read::Malformed;
use serde_json::json;

use super::{Scratch, assert_mentions, fixture};

fn load<T: Encoder>(contents: &str) -> fuseline::Result<Vec<T>> {
    read::json(Scratch::new().file("data.json", contents)).load()?.collect()
}

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Order {
    id: i64,
    note: Option<String>,
    lines: Vec<Option<Line>>,
}

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Line {
    price: f64,
    gift: bool,
}

#[test]
fn every_layout_gives_the_rows_that_serde_json_wrote() {
    let mut random = fastrand::Rng::with_seed(5);
    let pieces = ["\"", "\\", "\n", "},{", "]", "é", "😀", "\u{1}", &"x".repeat(200)];
    let mut order = |_| Order {
        id: random.i64(..),
        note: random.bool().then(|| (0..12).map(|_| *random.choice(&pieces).unwrap()).collect()),
        lines: (0..random.usize(..3))
            .map(|_| random.bool().then(|| Line { price: random.f64() * 1e9, gift: random.bool() }))
            .collect(),
    };
    let orders: Vec<Order> = (0..5000).map(&mut order).collect();
    let value = |order: &Order| {
        let line = |line: &Option<Line>| {
            line.as_ref().map(|line| json!({"price": line.price, "gift": line.gift}))
        };
        json!({"extra": {"id": [0]}, "id": order.id, "note": order.note, "lines": order.lines.iter().map(line).collect::<Vec<_>>()})
    };
    let values: Vec<_> = orders.iter().map(value).collect();
    let layouts = [
        values.iter().map(|value| format!("{value}\r\n")).collect(),
        values.iter().map(|value| format!("{value:#}")).collect(),
        json!(values).to_string(),
        format!("\u{feff}{:#}\n", json!(values)),
    ];
    for (layout, text) in layouts.iter().enumerate() {
        assert!(text.len() > 1 << 20, "large enough to be cut");
        assert!(load::<Order>(text).unwrap() == orders, "layout {layout}");
    }
}

#[test]
fn values_keep_their_digits_and_escapes() {
    assert_eq!(load::<u64>("[18446744073709551615, 1e3, \"7\"]").unwrap(), [u64::MAX, 1000, 7]);
    assert_eq!(
        load::<String>(r#"["\ud83d\ude00\u00e9\/", 1.10, {"value": [1, 2]}]"#).unwrap(),
        ["😀é/", "1.10", "[1, 2]"]
    );
    let floats = load::<f64>("[NaN, -Infinity, \"Infinity\"]").unwrap();
    assert!(floats[0].is_nan() && floats[1..] == [f64::NEG_INFINITY, f64::INFINITY]);
    assert_eq!(load::<Date>("{\"Value\": \"2020-12-01\"}").unwrap(), [date!("2020-12-01")]);
    assert!(load::<i64>("[]").unwrap().is_empty() && load::<i64>("").unwrap().is_empty());
}

#[test]
fn spark_leaves_out_null_keys() {
    #[derive(Encoder)]
    struct Place {
        city: Option<String>,
    }
    let places = read::json(fixture("spark/places_json")).load::<Place>().unwrap();
    assert_eq!(
        pipeline!(places.map(_.city)).collect().unwrap(),
        [Some("a/b=c%".into()), Some("Fès".into()), None]
    );
}

#[test]
fn what_is_not_json_is_refused() {
    let arrays = [
        "[1, 2",
        "[1,]",
        "[1 2]",
        "[1] 2",
        "[01]",
        "[1.]",
        "[-]",
        "[nul]",
        "[\"a]",
        r#"["\x"]"#,
        r#"["\ud83d"]"#,
    ];
    let objects = [
        "{\"value\": 1,}",
        "{value: 1}",
        "{\"value\" 1}",
        "{\"value\": 1, \"value\": 2}",
        "{\n\"value\": 1",
    ];
    for text in arrays.into_iter().chain(objects) {
        assert!(load::<Option<String>>(text).is_err_and(|error| error.line().is_some()), "{text}");
    }
    let deep = format!("[{}1{}]", "[".repeat(100_000), "]".repeat(100_000));
    assert_mentions(&load::<String>(&deep).unwrap_err(), &["nested more than 64"]);
}

#[test]
fn missing_and_mistyped_keys_fail_at_load() {
    let error = load::<Order>(&"{\"id\": true, \"notes\": \"\"}\n".repeat(2)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Schema);
    assert_mentions(
        &error,
        &["`id` cannot be read as i64", "did you mean `notes`", "`lines` is missing"],
    );
}

#[test]
fn a_bad_row_is_named_or_handed_back() {
    let good = r#"{"id": 1, "lines": []}"#;
    let bad = [
        r#"{"id": 2, "lines": [{"price": "low", "gift": true}]}"#,
        r#"{"id": 3, "lin"#,
        r#"{"lines": []}"#,
        "4",
    ];
    let text = format!("{good}\n\n{}\n{good}", bad.join("\n"));
    let error = load::<Order>(&text).unwrap_err();
    assert_eq!(
        (error.line(), error.column(), error.value()),
        (Some(3), Some("lines.element.price"), Some("low"))
    );
    let (scratch, skipped) = (Scratch::new(), Malformed::new());
    let orders = read::json(scratch.file("bad.json", text))
        .skip_malformed(&skipped)
        .load::<Order>()
        .unwrap();
    assert_eq!(orders.count().unwrap(), 2);
    let rows: Vec<_> = skipped.rows().into_iter().map(|row| (row.line, row.text)).collect();
    assert_eq!(rows, (3..).zip(bad.map(String::from)).collect::<Vec<_>>());
}
