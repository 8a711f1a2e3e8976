//! Frames whose schema comes from the files.

use fuseline::prelude::*;

use super::csv_as_saved::saved_forms;
use super::{Sale, Scratch, assert_mentions, fixture};
use crate::support::repository_file;

/// The frame's rows as `T`, which fails if the inferred types do not widen to `T`'s.
fn rows<T: Encoder>(frame: &DataFrame) -> fuseline::Result<Vec<T>> {
    frame.as_typed()?.collect()
}

#[track_caller]
fn assert_schema(frame: &DataFrame, ddl: &str) {
    assert_eq!(frame.schema(), ddl.parse().unwrap());
}

#[test]
fn the_sales_file_has_sparks_totals_in_every_form_typed_and_inferred() {
    #[derive(Encoder)]
    struct Total {
        ville: String,
        total: f64,
    }
    let expected = read::csv(repository_file("tests/data/expected/sales_by_city.csv"));
    let expected = expected.load::<Total>().unwrap().collect().unwrap();
    assert_eq!(expected.len(), 12);
    let clean = std::fs::read_to_string(repository_file("examples/data/ventes.csv")).unwrap();
    let scratch = Scratch::new();
    for (name, contents) in saved_forms(&clean.replace("\r\n", "\n")) {
        let reader = read::csv(scratch.file("ventes.csv", contents));
        let frame = reader.frame().unwrap();
        assert_eq!(frame.column_names().len(), 4, "{name}");
        for sales in [rows::<Sale>(&frame), reader.load().unwrap().collect()] {
            let sales = sales.unwrap_or_else(|error| panic!("{name}: {error}"));
            assert_eq!(sales.len(), 15, "{name}");
            for Total { ville, total } in &expected {
                let found: f64 =
                    sales.iter().filter(|sale| &sale.ville == ville).map(|sale| sale.prix).sum();
                assert!((found - total).abs() < 1e-3, "{name}: {ville} has {found}");
            }
        }
    }
}

#[test]
fn a_column_gets_the_narrowest_type_that_loses_nothing() {
    let cases: [(&[&str], &str); 19] = [
        (&["1", "", "-2"], "Int"),
        (&["1", "NA"], "Int"),
        (&["1", "2147483648"], "Bigint"),
        (&["1", "2.5", "1e3", "NaN"], "Double"),
        (&["17850.0"], "Double"),
        (&["123", "00123"], "String"),
        (&["+33612345678"], "String"),
        (&["1", "12345678901234567890"], "Decimal(38,0)"),
        (&["0.5", "9007199254740993"], "Decimal(38,1)"),
        (&["0.12345678901234567891"], "Decimal(38,20)"),
        (&["1234567890123456789012345678901234567890"], "String"),
        (&["192.168.100.200"], "String"),
        (&["1.2.20"], "String"),
        (&["TRUE", "false"], "Boolean"),
        (&["NO", "NO"], "String"),
        (&["2020-01-01", "2020-01-01 10:00"], "Timestamp"),
        (&["2020-01-01 10:00:00.123456789"], "String"),
        (&["2020-01-01", "7"], "String"),
        (&[""], "String"),
    ];
    let scratch = Scratch::new();
    for (cells, data_type) in cases {
        let rows: String = cells.iter().map(|cell| format!("x,{cell}\n")).collect();
        let frame = read::csv(scratch.file("a.csv", format!("a,b\n{rows}"))).frame().unwrap();
        assert_eq!(
            frame.schema(),
            format!("a String, b {data_type}").parse().unwrap(),
            "{cells:?}"
        );
        frame.to_record_batches().unwrap();
    }
}

#[test]
fn a_type_that_changes_late_widens() {
    let scratch = Scratch::new();
    let filler = "x".repeat(200);
    let csv = format!("a,value\n{}x,00123\n", format!("{filler},7\n").repeat(12_000));
    let json = format!(
        "{}{{\"value\": \"00123\"}}",
        format!("{{\"value\": 7, \"a\": \"{filler}\"}}\n").repeat(12_000)
    );
    for frame in [
        read::csv(scratch.file("a.csv", csv)).frame(),
        read::json(scratch.file("a.json", json)).frame(),
    ] {
        assert_eq!(rows::<String>(&frame.unwrap()).unwrap()[11_999..], ["7", "00123"]);
    }
}

#[test]
fn a_value_beyond_the_sample_that_does_not_fit_is_an_error() {
    // The more files there are, the less of each is sampled.
    let scratch = Scratch::new();
    (0..600).for_each(|number| drop(scratch.file(&format!("{number}.txt"), "")));
    let filler = "x".repeat(200);
    for late in ["00123", "2.5", "12345678901234567890"] {
        scratch.file(
            "late.txt",
            format!("a,value\n{}x,{late}\n", format!("{filler},7\n").repeat(3000)),
        );
        let error = read::csv(scratch.path()).frame().unwrap().to_record_batches().unwrap_err();
        assert_mentions(&error, &["line 3002", late, "infer_from_all_rows"]);
        assert!(
            read::csv(scratch.path())
                .infer_from_all_rows(true)
                .frame()
                .unwrap()
                .to_record_batches()
                .is_ok()
        );
    }
    scratch.file(
        "late.txt",
        format!("{}{{\"b\": 1}}", format!("{{\"a\": \"{filler}\"}}\n").repeat(4000)),
    );
    let error = read::json(scratch.path()).frame().unwrap().to_record_batches().unwrap_err();
    assert_mentions(&error, &["line 4001", "`b`", "infer_from_all_rows"]);
}

#[test]
fn headers_are_told_from_data() {
    let scratch = Scratch::new();
    let names = |text: &str| read::csv(scratch.file("a.csv", text)).frame().unwrap().column_names();
    assert_eq!(names("1,a\n2,b\n"), ["_c0", "_c1"]);
    assert_eq!(names("Census\ncountry,2019,2020\nfr,1,2\nde,3,4\n"), ["country", "2019", "2020"]);
    assert_eq!(names(",a,a\n0,x,y\n"), ["_c0", "a1", "a2"]);
    assert_eq!(names("name\nann\nbob\n"), ["name"]);
    assert!(names("").is_empty());
    let too_long = read::csv(scratch.file("a.csv", "a,b\n1,2,3\n4,5,6\n")).frame().unwrap();
    assert_eq!(too_long.count().unwrap_err().line(), Some(2));
}

#[test]
fn json_keeps_its_nesting_and_its_digits() {
    let scratch = Scratch::new();
    let text = r#"{"id": 1, "zip": "00123", "day": "2020-01-01", "tags": [], "any": 1, "at": {"x": 1}}
        {"id": 12345678901234567890, "tags": [1, 2.5], "any": [1], "at": {"y": true}, "none": null}"#;
    let frame = read::json(scratch.file("a.json", text)).frame().unwrap();
    assert_schema(
        &frame,
        "id Decimal(38,0), zip String, day Date, tags Array<Double>, any String, at Struct<x: Bigint, y: Boolean>, none String",
    );
    assert_eq!(frame.to_record_batches().unwrap()[0].num_rows(), 2);
}

#[test]
fn stored_schemas_are_merged_and_partitions_come_last() {
    let merged = read::parquet(fixture("evolving")).frame().unwrap();
    assert_schema(&merged, "id Bigint, price Decimal(5,3), note String");
    let shown = merged.show_string(2, 20).unwrap();
    assert!(shown.contains(" 1.500|") && shown.contains("|20.125|"), "{shown}");
    let places = read::parquet(fixture("spark/places")).frame().unwrap();
    assert_eq!(places.column_names(), ["id", "note", "year", "city"]);
    let unusual = read::parquet(fixture("unusual.parquet")).frame().unwrap();
    assert_schema(&unusual, "at Timestamp, time String, id String");
}

#[test]
fn a_given_schema_names_and_types_the_columns() {
    let scratch = Scratch::new();
    let ddl = "orderid Int, orderdate Date, amount Decimal(6,2)";
    let reader =
        read::csv(scratch.file("orders.csv", "1,2013-07-25 00:00:00.0,9.5\n2,2013-07-26,1.25\n"));
    let frame = reader.clone().schema(ddl).frame().unwrap();
    assert_schema(&frame, ddl);
    assert!(frame.show_string(1, 20).unwrap().contains("|      1|2013-07-25|  9.50|"));
    let rounded = reader.clone().schema("a Int, b Date, c Decimal(6,1)").frame().unwrap();
    assert_mentions(
        &rounded.to_record_batches().unwrap_err(),
        &["line 2", "1.25", "decimal places"],
    );
    assert!(reader.schema("a Nonsense").frame().is_err());
}

#[test]
fn other_columns_show_whether_a_lone_separator_groups_thousands() {
    let scratch = Scratch::new();
    for text in ["value;b\n12.000;0,5\n", "value,b\n\"12,000\",0.5\n"] {
        let frame = read::csv(scratch.file("a.csv", text)).frame().unwrap();
        assert_eq!(rows::<i32>(&frame).unwrap(), [12_000]);
    }
    let frame = read::csv(scratch.file("a.csv", "value,b\n12.125,7\n")).frame().unwrap();
    assert_eq!(rows::<f64>(&frame).unwrap(), [12.125]);
}

#[test]
fn the_names_that_a_frame_makes_up_can_be_asked_for() {
    let scratch = Scratch::new();
    let reader = read::csv(scratch.file("a.csv", ",a,a,b\n0,1,2,3\n"));
    let schema = reader.frame().unwrap().schema();
    assert_eq!(schema.to_string(), "_c0 INT, a1 INT, a2 INT, b INT");
    let given = reader.clone().schema(schema).frame().unwrap();
    assert_eq!(given.collect().unwrap()[0].to_string(), "[0,1,2,3]");
    assert_mentions(&reader.schema("a Int").frame().unwrap_err(), &["could be", "number 3"]);
}
