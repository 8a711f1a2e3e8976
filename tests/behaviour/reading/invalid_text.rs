//! No reader makes a `String` of bytes that are not UTF-8.

use std::path::Path;
use std::sync::Arc;

use fuseline::arrow::array::{ArrayRef, BinaryArray, RecordBatch};
use fuseline::prelude::*;

use super::{Scratch, assert_mentions, fixture};

#[derive(Encoder, Debug)]
struct Note {
    s: String,
}

#[test]
fn latin1_in_a_parquet_json_column_is_an_error() {
    #[derive(Encoder)]
    struct Nested {
        n: Note,
    }
    let reader = read::parquet(fixture("latin1_in_json_column.parquet"));
    let loaded = reader.load::<Nested>().unwrap().collect().map(drop);
    for outcome in [loaded, reader.frame().unwrap().collect().map(drop)] {
        let error = outcome.unwrap_err();
        assert_mentions(&error, &["latin1_in_json_column.parquet", "not UTF-8"]);
        assert_eq!((error.row(), error.column()), (Some(1), Some("n.s")));
    }
}

/// Replaces each `é` in the files of a folder with two bytes that are not UTF-8.
fn spoil(folder: &Path) {
    let mut spoiled = 0;
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let mut bytes = std::fs::read(&path).unwrap();
        while let Some(at) = bytes.windows(5).position(|word| word == "café".as_bytes()) {
            bytes[at + 4] = b'!';
            spoiled += 1;
        }
        std::fs::write(&path, bytes).unwrap();
    }
    assert!(spoiled > 0);
}

#[test]
fn the_decoders_of_arrow_files_and_avro_check_their_text() {
    use fuseline::write::Compression;
    for text in ["café", "a long name for a café"] {
        let (scratch, notes) = (Scratch::new(), Dataset::from(vec![Note { s: text.to_owned() }]));
        let [ipc, avro] = ["ipc", "avro"].map(|name| scratch.path().join(name));
        notes.write().compression(Compression::None).ipc(&ipc).unwrap();
        notes.write().compression(Compression::None).avro(&avro).unwrap();
        spoil(&ipc);
        spoil(&avro);
        for (folder, notes) in [(&ipc, read::ipc(&ipc).load()), (&avro, read::avro(&avro).load())] {
            let notes: Dataset<Note> = notes.unwrap();
            let error = notes.collect().unwrap_err();
            assert!(error.file().is_some_and(|file| file.starts_with(folder)), "{error}");
        }
    }
}

#[test]
fn bytes_under_a_null_are_neither_an_error_nor_text() {
    let values =
        BinaryArray::from_iter_values([&b"tea"[..], b"caf\xE9", b"caf\xE9 au lait, large"]);
    let (offsets, bytes, _) = values.into_parts();
    let hidden: ArrayRef =
        Arc::new(BinaryArray::new(offsets, bytes, Some(vec![true, false, false].into())));
    let batch = RecordBatch::try_from_iter([("value", hidden)]).unwrap();
    let texts = Dataset::<Option<String>>::from_record_batches([batch]).unwrap();
    assert_eq!(texts.collect().unwrap(), [Some("tea".to_owned()), None, None]);
    texts.to_record_batches().unwrap()[0].column(0).to_data().validate_full().unwrap();
}
