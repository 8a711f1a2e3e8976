//! Any text is refused as DDL or prints back to itself, and as SQL gives an error or valid arrays.
#![no_main]

use std::sync::LazyLock;

use fuseline::frame::{StructType, expr};
use fuseline::prelude::*;
use fuseline_fuzz::validated;

#[derive(Encoder)]
struct Row {
    i: Option<i32>,
    l: i64,
    f: f64,
    m: Decimal<2>,
    s: String,
    b: bool,
    d: Date,
    p: (i8, Vec<i32>),
}

static TABLE: LazyLock<DataFrame> = LazyLock::new(|| {
    let row = |i, l, f, m, s: &str, days| {
        let d = Date::from_epoch_days(days);
        Row { i, l, f, m, s: s.into(), b: l > 0, d, p: (i8::MIN, vec![1]) }
    };
    let rows = vec![
        row(Some(7), 3, 1.5, decimal!(19.99), "12", 18_000),
        row(None, i64::MIN, f64::NAN, Decimal::MAX, "Fès", -700_000),
    ];
    Dataset::from(rows).to_frame()
});

libfuzzer_sys::fuzz_target!(init: fuseline_fuzz::start(), |text: &str| {
    if let Ok(schema) = text.parse::<StructType>()
        && !schema.fields().is_empty()
    {
        assert_eq!(schema.to_string().parse::<StructType>().unwrap(), schema);
    }
    let _ = validated(TABLE.limit(1).select([expr(text)]));
    let _ = validated(TABLE.select([expr(text)]));
});
