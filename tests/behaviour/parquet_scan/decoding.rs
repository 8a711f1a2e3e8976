use std::sync::Arc;

use fastrand::Rng;
use fuseline::arrow::array::{ArrayRef, BinaryArray, Int64Array};
use fuseline::prelude::*;
use parquet::basic::Encoding;
use parquet::file::properties::WriterProperties;

use super::files::{self, Row};

#[track_caller]
fn assert_same_rows(read: &[Row], written: &[Row], seed: u64) {
    assert_eq!(read.len(), written.len(), "seed {seed}");
    for (at, (read, written)) in read.iter().zip(written).enumerate() {
        assert_eq!(read, written, "seed {seed}, row {at}");
    }
}

#[test]
fn every_layout_gives_the_rows_that_were_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.parquet");
    for seed in files::seeds(18) {
        let mut rng = Rng::with_seed(seed);
        let len = [rng.usize(1..50), rng.usize(50..3000), rng.usize(8000..12_000)];
        let rows = files::rows(&mut rng.fork(), len[rng.usize(0..3)]);
        files::write_rows(&path, &rows, files::layout(&mut rng, seed));
        let read = read::parquet(&path).load::<Row>().unwrap().collect().unwrap();
        assert_same_rows(&read, &rows, seed);
    }
}

#[test]
fn an_encoding_that_the_footer_does_not_list_is_read_all_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let (honest, path) = (folder.path().join("honest"), folder.path().join("rows.parquet"));
    let mut rows = files::rows(&mut Rng::with_seed(1), 10_000);
    rows.iter_mut().zip(0..).for_each(|(row, at)| row.long = at);
    // The dictionary fills up after the first batch, and deltas follow.
    let layout = WriterProperties::builder()
        .set_column_dictionary_page_size_limit("long".into(), 8 * 9000)
        .set_column_encoding("long".into(), Encoding::DELTA_BINARY_PACKED);
    files::write_rows(&honest, &rows, layout);
    files::copy_listing_encodings(&honest, &path, &[Encoding::PLAIN]);
    assert_same_rows(&read::parquet(&path).load::<Row>().unwrap().collect().unwrap(), &rows, 1);
}

#[test]
fn a_value_that_its_field_cannot_hold_is_reported_with_its_row() {
    #[derive(Encoder, Debug)]
    struct Strict {
        number: i64,
        text: String,
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.parquet");
    for (has_dictionary, column) in
        [(true, "number"), (false, "number"), (true, "text"), (false, "text")]
    {
        let is_bad = |name, at| name == column && at == 21_234;
        let numbers = (0..22_000).map(|at| (!is_bad("number", at)).then_some(at % 7));
        let texts = (0..22_000).map(|at| if is_bad("text", at) { &b"\xC3"[..] } else { b"fine" });
        let columns: [(_, ArrayRef, _); 2] = [
            ("number", Arc::new(Int64Array::from_iter(numbers)), true),
            ("text", Arc::new(BinaryArray::from_iter_values(texts)), true),
        ];
        let layout = WriterProperties::builder()
            .set_dictionary_enabled(has_dictionary)
            .set_data_page_row_count_limit(1000)
            .set_max_row_group_row_count(Some(11_000));
        files::write(&path, columns, layout);
        let error = read::parquet(&path).load::<Strict>().unwrap().collect().unwrap_err();
        let place = (error.file(), error.column(), error.row());
        assert_eq!(place, (Some(path.as_path()), Some(column), Some(21_235)), "{error}");
    }
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn public_files_read_as_the_crate_reads_them() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.parquet");
    let mut compared = 0;
    for source in ["parquet-testing", "spark-written-parquet"] {
        for entry in std::fs::read_dir(crate::support::public_file(source)).unwrap() {
            let path = entry.unwrap().path();
            if path.extension().is_none_or(|extension| extension != "parquet") {
                continue;
            }
            files::copy_listing_encodings(&path, &copy, &[Encoding::BYTE_STREAM_SPLIT]);
            let [ours, theirs] = [&path, &copy].map(|path| {
                let batches = read::parquet(path).frame().and_then(|rows| rows.to_record_batches());
                batches.map_err(|error| (error.column().map(str::to_owned), error.row()))
            });
            assert!(ours == theirs, "{}: {:?}", path.display(), ours.err());
            compared += usize::from(ours.is_ok());
        }
    }
    assert!(compared >= 65, "only {compared} files could be read");
}
