//! `partition_by`.

use fuseline::prelude::*;

use super::{FORMATS, Format, assert_says, names};

#[derive(Encoder, Clone, Debug, PartialEq, PartialOrd)]
struct Keyed {
    id: i32,
    key: Option<String>,
}

fn sorted<T: PartialOrd>(mut rows: Vec<T>) -> Vec<T> {
    rows.sort_by(|one, other| one.partial_cmp(other).unwrap());
    rows
}

#[test]
fn no_value_leaves_the_folder_or_changes_on_the_way_back() {
    let keys = [
        "..",
        ".",
        "../../escaped",
        "/etc",
        "..\\up",
        "a/b",
        "a=b",
        "%2F",
        "%",
        "a\0b",
        "a\nb",
        " a ",
        "é😀",
        "_hidden",
        ".hidden",
        "*",
        "NULL",
        "007",
        "",
        "\"quoted\"",
        "__HIVE_DEFAULT_PARTITION__",
    ];
    let keys = keys.map(|key| Some(key.to_owned())).into_iter().chain([None]);
    let rows: Vec<Keyed> = (0..).zip(keys).map(|(id, key)| Keyed { id, key }).collect();
    for format in FORMATS {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a/b/out");
        format.write(Dataset::from(rows.clone()).write().partition_by(["key"]), &path).unwrap();
        let names = names(folder.path());
        assert_eq!(names.len(), rows.len() + 1);
        assert!(
            names[1..]
                .iter()
                .all(|name| name.starts_with("a/b/out/key=") && name.split('/').count() == 5)
        );
        assert_eq!(sorted(format.read::<Keyed>(&path).unwrap()), rows);
    }
}

#[test]
fn folders_are_named_as_sparks_are() {
    let at: Timestamp = "2020-01-02 03:04:05".parse().unwrap();
    let row = (date!("2020-01-02"), at, true, 1.5e10, decimal!(1.50), None::<i32>, 7);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    Dataset::from(vec![row])
        .write()
        .partition_by(["_1", "_2", "_3", "_4", "_5", "_6"])
        .csv(&path)
        .unwrap();
    let file = "_1=2020-01-02/_2=2020-01-02 03%3A04%3A05/_3=true/_4=1.5E10/_5=1.50/\
        _6=__HIVE_DEFAULT_PARTITION__/part-00000.csv";
    assert_eq!(names(&path), [file, "_SUCCESS"]);
    assert_eq!(std::fs::read_to_string(path.join(file)).unwrap(), "_7\n7\n");
    super::fixtures::assert_reads(Format::Csv, &path, &[row]);
}

#[test]
fn rows_keep_their_order_within_each_folder() {
    let mut rows: Vec<(i32, i32)> = (0..70_000).map(|n| (n % 3, n)).collect();
    let dataset = Dataset::from(rows.clone());
    rows.sort();
    for (single, files) in [(false, 9), (true, 3)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        dataset.write().partition_by(["_1"]).single_file(single).parquet(&path).unwrap();
        assert_eq!(names(&path).len(), files + 1);
        assert!(Format::Parquet.read::<(i32, i32)>(&path).unwrap() == rows);
    }
}

#[test]
fn bad_keys_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let rows = Dataset::from(vec![Keyed { id: 1, key: Some("long".repeat(70)) }]);
    assert_says(rows.write().partition_by(["kye"]).csv(&path), &["did you mean `key`?"]);
    assert_says(rows.write().partition_by(["id", "id"]).csv(&path), &["twice"]);
    assert_says(rows.write().partition_by(["key"]).csv(&path), &["`key`", "longlong", "255 bytes"]);
    assert_says(
        Dataset::from(vec![(vec![1], 2)]).write().partition_by(["_1"]).json(&path),
        &["a list"],
    );
    assert_eq!(names(folder.path()), [""; 0]);
}
