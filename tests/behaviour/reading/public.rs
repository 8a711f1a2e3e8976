//! Other people's files, against what other readers find in them.

use std::path::Path;

use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::array::types::*;
use fuseline::arrow::array::{Array, StructArray};
use fuseline::arrow::schema::DataType;
use fuseline::prelude::*;

use super::{assert_mentions, fixture};
use crate::support::public_file;

fn frame(path: &Path) -> fuseline::Result<DataFrame> {
    match path.extension().unwrap().to_str().unwrap() {
        "parquet" => read::parquet(path).frame(),
        "avro" => read::avro(path).frame(),
        "json" => read::json(path).frame(),
        _ if path.ends_with("escape.csv") => read::csv(path).escape('|').frame(),
        _ if path.ends_with("cars_iso-8859-1.csv") => read::csv(path).delimiter('þ').frame(),
        _ if path.ends_with("cars-alternative.csv") => read::csv(path).trim(true).frame(),
        _ => read::csv(path).frame(),
    }
}

/// The spelling that `public_digests.py` gives a value.
fn spell(array: &dyn Array, at: usize) -> String {
    let hex =
        |bytes: &[u8]| bytes.iter().fold("x".to_owned(), |all, byte| all + &format!("{byte:02x}"));
    let float = |value: f64| {
        if value.is_nan() { "nan".into() } else { format!("f{:016x}", value.to_bits()) }
    };
    let entries = |pairs: Vec<(String, String)>| {
        let present = pairs.iter().filter(|(_, value)| value != "null");
        let mut spelled: Vec<String> =
            present.map(|(key, value)| format!("{key}:{value}")).collect();
        spelled.sort();
        format!("{{{}}}", spelled.join(","))
    };
    match array.data_type() {
        _ if array.is_null(at) => "null".into(),
        DataType::Boolean => array.as_boolean().value(at).to_string(),
        DataType::Int8 => array.as_primitive::<Int8Type>().value(at).to_string(),
        DataType::Int16 => array.as_primitive::<Int16Type>().value(at).to_string(),
        DataType::Int32 | DataType::Date32 => array.to_data().buffer::<i32>(0)[at].to_string(),
        DataType::Int64 | DataType::Timestamp(..) => {
            array.to_data().buffer::<i64>(0)[at].to_string()
        }
        DataType::UInt64 => array.as_primitive::<UInt64Type>().value(at).to_string(),
        DataType::Float32 => float(array.as_primitive::<Float32Type>().value(at).into()),
        DataType::Float64 => float(array.as_primitive::<Float64Type>().value(at)),
        DataType::Decimal128(..) => array.as_primitive::<Decimal128Type>().value_as_string(at),
        DataType::Utf8View => hex(array.as_string_view().value(at).as_bytes()),
        DataType::BinaryView => hex(array.as_binary_view().value(at)),
        DataType::List(_) => {
            let items = array.as_list::<i32>().value(at);
            format!(
                "[{}]",
                (0..items.len()).map(|at| spell(&items, at)).collect::<Vec<_>>().join(",")
            )
        }
        DataType::Map(..) => {
            let map = array.as_map().value(at);
            entries(
                (0..map.len())
                    .map(|at| (spell(map.column(0), at), spell(map.column(1), at)))
                    .collect(),
            )
        }
        DataType::Struct(fields) => {
            let members = fields.iter().zip(array.as_struct().columns());
            entries(
                members
                    .map(|(field, column)| (hex(field.name().as_bytes()), spell(column, at)))
                    .collect(),
            )
        }
        other => panic!("no public file has {other}"),
    }
}

fn digest(frame: &DataFrame) -> fuseline::Result<String> {
    let batches = frame.to_record_batches()?.into_iter().map(StructArray::from);
    let rows: Vec<String> =
        batches.flat_map(|batch| (0..batch.len()).map(move |at| spell(&batch, at))).collect();
    let fnv = |state: u64, byte: u8| (state ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    let state = format!("[{}]", rows.join(",")).bytes().fold(0xCBF2_9CE4_8422_2325, fnv);
    Ok(format!("{}\t{state:016x}", rows.len()))
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn files_have_the_values_that_other_readers_find() {
    let expected = std::fs::read_to_string(fixture("public_digests.tsv")).unwrap();
    let differs = |line: &str| {
        let (name, expected) = line.split_once('\t').unwrap();
        let found = frame(&public_file(name)).and_then(|frame| digest(&frame));
        (found.as_deref().ok() != Some(expected))
            .then(|| format!("{name}: {found:?}, not {expected:?}"))
    };
    let differing: Vec<String> = expected.lines().skip(1).filter_map(differs).collect();
    assert!(differing.is_empty(), "{}", differing.join("\n"));
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn malformed_files_and_unguessable_dialects_are_clear_errors() {
    for (name, parts) in [
        ("spark-test-data/cars-malformed.csv", ["line 3", "7 fields"]),
        ("spark-test-data/unescaped-quotes.csv", ["line 1", ".quote(None)"]),
        ("spark-csv/escape.csv", ["line 2", ".escape("]),
        ("spark-csv/cars_iso-8859-1.csv", ["line 2", ".delimiter("]),
    ] {
        let counted = read::csv(public_file(name)).frame().and_then(|frame| frame.count());
        assert_mentions(&counted.unwrap_err(), &parts);
    }
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn csv_spectrum_gives_the_text_of_its_own_answers() {
    let mut compared = 0;
    for entry in std::fs::read_dir(public_file("csv-spectrum/csvs")).unwrap() {
        let path = entry.unwrap().path();
        let names = read::csv(&path).frame().unwrap().column_names();
        let strings =
            names.iter().map(|name| format!("{name} String")).collect::<Vec<_>>().join(",");
        let answers = public_file("csv-spectrum/json").join(path.file_name().unwrap());
        let csv = read::csv(&path).schema(&strings).frame().unwrap();
        let json = read::json(answers.with_extension("json")).schema(&strings).frame().unwrap();
        assert_eq!(digest(&csv).unwrap(), digest(&json).unwrap(), "{path:?}");
        compared += 1;
    }
    assert_eq!(compared, 11);
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn text_files_have_the_lines_that_the_standard_library_finds() {
    for name in ["spark-examples/kv1.txt", "spark-examples/people.txt"] {
        let text = std::fs::read_to_string(public_file(name)).unwrap();
        let lines = read::text(public_file(name)).load::<String>().unwrap().collect().unwrap();
        assert_eq!(lines, text.lines().collect::<Vec<_>>());
    }
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn every_public_file_is_checked_by_some_test_here() {
    let digests = std::fs::read_to_string(fixture("public_digests.tsv")).unwrap();
    let has_own_test = ["kv1.txt", "people.txt", "cars-malformed.csv", "unescaped-quotes.csv"];
    let root = public_file("");
    for path in read::list_files(&root).unwrap() {
        let name = path.file_name().unwrap().to_str().unwrap();
        let is_data =
            !name.starts_with("UPSTREAM") && !["README.md", "queries.sql"].contains(&name);
        let line = format!("\n{}\t", path.strip_prefix(&root).unwrap().display());
        assert!(!is_data || has_own_test.contains(&name) || digests.contains(&line), "{path:?}");
    }
}
