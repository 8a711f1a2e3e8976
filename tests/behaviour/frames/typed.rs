//! `as_typed`, `to_frame` and the getters of a row.

use fuseline::prelude::*;

use super::{assert_says, table};
use crate::support::with_threads;

#[derive(Encoder, Clone, Debug, PartialEq)]
enum Size {
    Small,
    Large,
}

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Address {
    city: String,
    floor: Option<u8>,
}

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Parcel {
    #[encoder(rename = "Parcel No.")]
    number: i32,
    size: Size,
    to: Option<Address>,
    #[encoder(default)]
    tags: Vec<String>,
}

fn parcels() -> Vec<Parcel> {
    let to = Some(Address { city: "Fès".into(), floor: Some(3) });
    vec![
        Parcel { number: 1, size: Size::Small, to, tags: vec!["fragile".into()] },
        Parcel { number: 2, size: Size::Large, to: None, tags: vec![] },
    ]
}

#[test]
fn a_dataset_comes_back_from_its_frame() {
    let frame = Dataset::from(parcels()).to_frame();
    assert_eq!(frame.column_names(), ["Parcel No.", "size", "to", "tags"]);
    assert_eq!(frame.as_typed::<Parcel>().unwrap().collect().unwrap(), parcels());
    let bare = frame.drop(["tags"]).unwrap().as_typed::<Parcel>().unwrap();
    assert!(bare.collect().unwrap().iter().all(|parcel| parcel.tags.is_empty()));
    let odd = frame.with_column("size", lit("Huge")).unwrap().as_typed::<Parcel>().unwrap();
    assert_says(odd.collect(), &["row 1", "`size`", "Huge"]);
}

#[test]
fn nested_fields_are_null_where_their_struct_is() {
    let frame = Dataset::from(parcels()).to_frame();
    let cities = frame.select(["to.city"]).unwrap();
    assert_eq!(cities.schema().to_string(), "city STRING");
    assert_eq!(
        cities.as_typed::<Option<String>>().unwrap().collect().unwrap(),
        [Some("Fès".into()), None]
    );
    assert_eq!(frame.filter("to.floor = 3 AND `Parcel No.` = 1").unwrap().count().unwrap(), 1);
    assert_eq!(frame.filter(col("to").field("city").is_null()).unwrap().count().unwrap(), 1);
    assert_says(frame.select(["to.ctiy"]), &["did you mean `city`?"]);
}

#[test]
fn rows_give_their_values_as_any_type_that_holds_them() {
    let rows = Dataset::from(parcels()).to_frame().collect().unwrap();
    assert_eq!(rows[0].get::<u8>("parcel no.").unwrap(), 1);
    assert_eq!(rows[1].get::<Size>(1).unwrap(), Size::Large);
    assert_eq!(rows[0].get::<Address>("to").unwrap(), parcels()[0].to.clone().unwrap());
    assert_eq!((rows[0].is_null("to").unwrap(), rows[1].is_null("to").unwrap()), (false, true));
    assert_eq!(rows[1].to_string(), "[2,Large,NULL,[]]");
    assert_says(rows[1].get::<Address>("to"), &["row 2", "`to`", "Option"]);
    assert_says(rows[0].get::<Date>("size"), &["`size`", "String", "Date"]);
    assert_says(rows[0].get::<i32>(4), &["4 columns"]);
    assert_says(table().collect().unwrap()[1].get::<i32>("l"), &["row 2", "-9000000000"]);
}

#[test]
fn columns_are_found_by_name_and_widened() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Wide {
        m: Decimal<4>,
        f: f64,
        b: i64,
        day: Timestamp,
    }
    let first = table().limit(1).as_typed::<Wide>().unwrap().collect().unwrap();
    assert_eq!(
        first,
        [Wide { m: decimal!(12.3400), f: 1.5, b: 1, day: date!("2020-01-31").midnight() }]
    );
    let inexact = table().select(["l"]).unwrap().as_typed::<Option<f64>>().unwrap();
    assert_says(inexact.collect(), &["row 5", "9223372036854775807"]);
}

#[test]
fn everything_that_does_not_fit_is_in_one_error() {
    #[derive(Encoder)]
    struct Wrong {
        id: i32,
        dya: Date,
        l: i32,
        s: f64,
        absent: Option<bool>,
    }
    let parts = [
        "4 columns",
        "`dya` is missing (did you mean `day`?)",
        "`l` is i64",
        "`s` is String",
        "`absent`",
    ];
    assert_says(table().as_typed::<Wrong>(), &parts);
}

#[test]
fn a_null_names_its_row_in_the_whole_frame() {
    let values: Dataset<Option<i32>> =
        (1..=100_000).map(|n| (n != 70_001 && n != 99_000).then_some(n)).collect();
    let later = values.to_frame().filter("value IS NULL OR value > 1000").unwrap();
    for threads in [1, 4] {
        let error =
            with_threads(threads, || later.as_typed::<i64>().unwrap().collect().unwrap_err());
        assert_eq!((error.row(), error.column()), (Some(69_001), Some("value")));
    }
}
