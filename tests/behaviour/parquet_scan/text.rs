//! Columns that are marked as text, and hold bytes that are not.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fuseline::prelude::*;
use parquet::basic::Encoding;
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::files;

#[derive(Encoder, Debug, PartialEq)]
struct Cell<T> {
    cell: T,
}

const SOUND: [&str; 4] = ["tea", "café", "", "a long crème brûlée"];

/// The second value of each is the first bad one. Where a character is split, the values are UTF-8
/// once they are put end to end.
const UNSOUND: [[&[u8]; 3]; 4] = [
    [b"tea", b"caf\xE9", b"milk"],
    [b"tea", b"a long name for a caf\xE9", b"milk"],
    [b"tea", b"caf\xC3", b"\xA9"],
    [b"tea", b"a long name for a caf\xC3", b"\xA9 and a long rest"],
];

/// A file for each way to mark, encode and decode `values`. In `declared`, `TEXT` stands for the
/// mark. Each row has one value in each of its stored columns.
fn each_file(folder: &Path, declared: &str, values: &[&[u8]]) -> Vec<PathBuf> {
    use Encoding::*;
    let values: Vec<ByteArray> = values.iter().map(|value| value.to_vec().into()).collect();
    let mut paths = Vec::new();
    for mark in ["STRING", "JSON", "ENUM"] {
        let schema = format!("message m {{ {} }}", declared.replace("TEXT", mark));
        let schema = Arc::new(parse_message_type(&schema).unwrap());
        for encoding in [RLE_DICTIONARY, PLAIN, DELTA_LENGTH_BYTE_ARRAY, DELTA_BYTE_ARRAY] {
            let layout = match encoding {
                RLE_DICTIONARY => WriterProperties::builder(),
                _ => {
                    WriterProperties::builder().set_dictionary_enabled(false).set_encoding(encoding)
                }
            };
            let [own, general] =
                ["own", "general"].map(|reader| folder.join(format!("{mark} {encoding} {reader}")));
            let file = std::fs::File::create(&own).unwrap();
            let mut writer =
                SerializedFileWriter::new(file, schema.clone(), layout.build().into()).unwrap();
            let mut group = writer.next_row_group().unwrap();
            while let Some(mut column) = group.next_column().unwrap() {
                let typed = column.typed::<ByteArrayType>();
                let present = vec![typed.get_descriptor().max_def_level(); values.len()];
                typed.write_batch(&values, Some(&present), Some(&vec![0; values.len()])).unwrap();
                column.close().unwrap();
            }
            group.close().unwrap();
            writer.close().unwrap();
            files::copy_listing_encodings(&own, &general, &[BYTE_STREAM_SPLIT]);
            paths.extend([own, general]);
        }
    }
    paths
}

/// Sound text reads as the rows that `row` makes of it, and any other is an error in `column`.
fn check<T: Encoder + Debug + PartialEq>(declared: &str, column: &str, row: fn(String) -> T) {
    let folder = tempfile::tempdir().unwrap();
    let expected = SOUND.map(|text| Cell { cell: row(text.to_owned()) });
    for path in each_file(folder.path(), declared, &SOUND.map(str::as_bytes)) {
        let reader = read::parquet(&path);
        assert_eq!(reader.load::<Cell<T>>().unwrap().collect().unwrap(), expected, "{path:?}");
        let typed = reader.frame().unwrap().as_typed::<Cell<T>>().unwrap();
        assert_eq!(typed.collect().unwrap(), expected, "{path:?}");
    }
    for path in UNSOUND.iter().flat_map(|values| each_file(folder.path(), declared, values)) {
        let reader = read::parquet(&path);
        let loaded = reader.load::<Cell<T>>().unwrap().collect().map(drop);
        for outcome in [loaded, reader.frame().unwrap().collect().map(drop)] {
            let error = outcome.expect_err(&path.to_string_lossy());
            let place = (error.file(), error.row(), error.column());
            assert_eq!(place, (Some(path.as_path()), Some(2), Some(column)), "{error}");
            assert!(error.to_string().contains("not UTF-8"), "{error}");
        }
    }
}

#[test]
fn a_flat_column_is_checked() {
    check("required binary cell (TEXT);", "cell", |text| text);
    check("optional binary cell (TEXT);", "cell", Some);
}

#[test]
fn a_field_of_a_struct_is_checked() {
    check("required group cell { required binary cell (TEXT); }", "cell.cell", |cell| Cell {
        cell,
    });
}

#[test]
fn the_items_of_a_list_are_checked() {
    let declared =
        "required group cell (LIST) { repeated group list { required binary element (TEXT); } }";
    check(declared, "cell.element", |text| vec![text]);
    check("repeated binary cell (TEXT);", "cell.element", |text| vec![text]);
}

#[test]
fn both_halves_of_a_map_are_checked() {
    let map = |key: &str, value: &str| {
        let halves = format!("required binary key {key}; required binary value {value};");
        format!("required group cell (MAP) {{ repeated group key_value {{ {halves} }} }}")
    };
    check(&map("(TEXT)", ""), "cell.key", |text| {
        BTreeMap::from([(text.clone(), text.into_bytes())])
    });
    check(&map("", "(TEXT)"), "cell.value", |text| {
        BTreeMap::from([(text.clone().into_bytes(), text)])
    });
}

#[test]
fn what_is_not_text_can_be_read_as_bytes() {
    let folder = tempfile::tempdir().unwrap();
    for path in each_file(folder.path(), "required binary cell (TEXT);", &UNSOUND[0]) {
        let rows = read::parquet(&path).load::<Cell<Vec<u8>>>().unwrap().collect().unwrap();
        assert_eq!(rows, UNSOUND[0].map(|bytes| Cell { cell: bytes.to_vec() }), "{path:?}");
    }
}
