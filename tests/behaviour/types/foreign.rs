//! Columns that no Rust value made: defaults, and values that their type cannot hold.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fuseline::arrow::array::builder::{Int32Builder, MapBuilder};
use fuseline::arrow::array::{ListArray, RecordBatch, StringArray};
use fuseline::arrow::buffer::OffsetBuffer;
use fuseline::arrow::schema::{DataType, Field};
use fuseline::chrono::NaiveDate;
use fuseline::prelude::*;
use fuseline::{Json, Result};

#[derive(Encoder, Clone, Copy, Debug, Default, PartialEq)]
enum Kind {
    #[default]
    Open,
    Closed,
}

/// The columns of `rows`, read as another type.
fn reread<T: Encoder>(rows: Vec<impl Encoder>) -> Result<Vec<T>> {
    Dataset::<T>::from_record_batches(Dataset::from(rows).to_record_batches()?)?.collect()
}

#[track_caller]
fn complaint<T: Encoder>(rows: Vec<impl Encoder>) -> String {
    reread::<T>(rows).map(drop).unwrap_err().to_string()
}

fn texts(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}

#[test]
fn a_bad_value_is_named_with_its_row_and_column() {
    assert_eq!(
        complaint::<(Vec<Kind>,)>(vec![
            (texts(&["Open", "Open"]),),
            (vec![],),
            (texts(&["Shut"]),)
        ]),
        "row 3, column `_1`, value \"Shut\": no such variant; the enum has [Open, Closed]"
    );
    assert_eq!(
        complaint::<((i32, char),)>(vec![((1, "a".to_owned()),), ((2, "ab".to_owned()),)]),
        "row 2, column `_1._2`, value \"ab\": a `char` is exactly one character"
    );
    assert_eq!(
        complaint::<Option<[i32; 2]>>(vec![None, Some(vec![1, 2, 3])]),
        "row 2, column `value`, value \"[1, 2, 3]\": the array has 2 items, but this has 3"
    );
    assert!(complaint::<[u8; 2]>(vec![vec![1u8]]).ends_with("but this has 1"));
    assert!(
        complaint::<Json<u8>>(texts(&["1", "256"]))
            .starts_with("row 2, column `value`, value \"256\": not the JSON of a `u8`")
    );
    assert!(complaint::<u128>(vec![-1i128]).ends_with("out of the range of `u128`"));
    assert!(
        complaint::<NaiveDate>(vec![Date::from_epoch_days(i32::MAX)])
            .ends_with("range of `NaiveDate`")
    );
    assert!(
        complaint::<BTreeSet<i32>>(vec![vec![1, 2, 1]]).ends_with("this set has an item twice")
    );
}

#[test]
fn a_repeated_key_is_not_dropped() {
    let mut maps = MapBuilder::new(None, Int32Builder::new(), Int32Builder::new());
    maps.keys().append_slice(&[1, 1]);
    maps.values().append_slice(&[2, 3]);
    maps.append(true).unwrap();
    let batch = RecordBatch::try_from_iter([("value", Arc::new(maps.finish()) as _)]).unwrap();
    assert_eq!(
        Dataset::<BTreeMap<i32, i32>>::from_record_batches([batch]).unwrap_err().to_string(),
        "row 1, column `value`, value \"{1 -> 2, 1 -> 3}\": this map has a key twice"
    );
}

#[test]
fn a_tag_must_agree_with_the_variants_data() {
    #[derive(Encoder)]
    enum Shape {
        Point,
        Circle(i32),
    }
    #[derive(Encoder)]
    struct Raw {
        _type: String,
        #[encoder(rename = "Circle")]
        circle: Option<(i32,)>,
    }
    let raw = |tag: &str, circle| vec![(Raw { _type: tag.into(), circle },)];
    assert!(complaint::<(Shape,)>(raw("Circle", None)).ends_with("the field `Circle` is null"));
    assert!(
        complaint::<(Shape,)>(raw("Point", Some((1,)))).ends_with("the field `Circle` is not null")
    );
}

#[test]
fn what_lies_under_a_null_is_not_checked() {
    let items = StringArray::from(vec!["junk", "Closed"]);
    let items = Arc::new(fuseline::arrow::array::StringViewArray::from(&items));
    let item = Arc::new(Field::new("element", DataType::Utf8View, false));
    let lists = ListArray::new(
        item,
        OffsetBuffer::from_lengths([1, 1]),
        items,
        Some(vec![false, true].into()),
    );
    let batch = RecordBatch::try_from_iter([("value", Arc::new(lists) as _)]).unwrap();
    let rows = Dataset::<Option<Vec<Kind>>>::from_record_batches([batch]).unwrap().collect();
    assert_eq!(rows.unwrap(), [None, Some(vec![Kind::Closed])]);
}

fn seven() -> i32 {
    7
}

#[derive(Encoder, Debug, PartialEq)]
struct Ticket {
    id: i32,
    #[encoder(default)]
    kind: Kind,
    #[encoder(default = "seven")]
    days: i32,
    #[encoder(default)]
    note: Option<String>,
}

fn ticket(id: i32, kind: Kind, days: i32) -> Ticket {
    Ticket { id, kind, days, note: None }
}

#[test]
fn a_default_stands_for_a_missing_column_and_for_a_null() {
    #[derive(Encoder)]
    struct Old {
        id: i32,
        kind: Option<Kind>,
    }
    let old = || vec![Old { id: 1, kind: None }, Old { id: 2, kind: Some(Kind::Closed) }];
    let expected = || vec![ticket(1, Kind::Open, 7), ticket(2, Kind::Closed, 7)];
    assert_eq!(reread::<Ticket>(old()).unwrap(), expected());
    assert_eq!(
        reread::<Option<Vec<Ticket>>>(vec![None, Some(old())]).unwrap(),
        [None, Some(expected())]
    );

    let folder = tempfile::tempdir().unwrap();
    let (old, path) = (Dataset::from(old()), |name| folder.path().join(name));
    old.write().csv(path("csv")).unwrap();
    old.write().json(path("json")).unwrap();
    old.write().parquet(path("parquet")).unwrap();
    let loaded = [
        read::csv(path("csv")).load(),
        read::json(path("json")).load(),
        read::parquet(path("parquet")).load(),
    ];
    for tickets in loaded {
        let tickets: Dataset<Ticket> = tickets.unwrap();
        assert_eq!(tickets.collect().unwrap(), expected());
        assert_eq!(tickets.schema_string(), Dataset::from(expected()).schema_string());
    }
}

#[test]
fn a_bad_value_deep_in_a_file_is_named_with_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tickets.csv");
    std::fs::write(&file, format!("id,kind\n{}2,Lost\n", "1,Open\n".repeat(9000))).unwrap();
    let error = read::csv(&file).load::<Ticket>().unwrap().collect().unwrap_err();
    assert_eq!(
        (error.file(), error.row(), error.column(), error.value()),
        (Some(file.as_path()), Some(9001), Some("kind"), Some("Lost"))
    );
}
