use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use fuseline::arrow::array::{ArrayRef, Decimal128Array, RecordBatch};
use fuseline::prelude::*;
use fuseline::write::Compression;

use super::fixtures::{assert_reads, flat, nested};
use super::{FORMATS, Format, assert_says, contents, names, numbers};
use crate::support::with_threads;

#[test]
fn every_type_reads_back_from_every_format_and_codec() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    for format in FORMATS {
        for compression in
            [Compression::None, Compression::Gzip, Compression::Zstd, Compression::Snappy]
        {
            let write = |frame: DataFrame| {
                format
                    .write(frame.write().mode(SaveMode::Overwrite).compression(compression), &path)
            };
            let written = write(Dataset::from(flat()).to_frame());
            if (compression == Compression::Snappy && format != Format::Parquet)
                || (compression == Compression::Gzip && format == Format::Ipc)
            {
                assert_says(written, &["cannot have"]);
                continue;
            }
            written.unwrap();
            assert_reads(format, &path, &flat());
            if format != Format::Csv {
                write(Dataset::from(nested()).to_frame()).unwrap();
                assert_reads(format, &path, &nested());
            }
        }
    }
}

/// Pieces that a reader might take for something other than text.
const PIECES: [&str; 34] = [
    "",
    " ",
    "\t",
    "\n",
    "\r",
    "\r\n",
    "\"",
    "'",
    "\\",
    "\\\"",
    ",",
    ";",
    "|",
    "#",
    "\u{1}",
    "\0",
    "\u{feff}",
    "\u{a0}",
    "é",
    "😀",
    "NULL",
    "null",
    "NA",
    "\\N",
    "-",
    "NaN",
    "007",
    "1",
    "1.5",
    "true",
    "2020-01-02",
    "=1+1",
    "sep=;",
    "a text that is too long to be inline",
];

#[test]
fn awkward_text_and_floats_read_back_as_they_were() {
    #[derive(Encoder, Clone, Debug)]
    struct Three {
        first: Option<String>,
        number: Option<f64>,
        last: String,
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = |random: &mut fastrand::Rng| -> String {
            (0..random.usize(1..3)).map(|_| random.choice(PIECES).unwrap()).collect()
        };
        let row = |random: &mut fastrand::Rng| {
            let floats =
                [f64::from_bits(random.u64(..)), -0.0, f64::INFINITY, f64::NAN, 1.234, 1e15];
            let (first, number) = (random.bool().then(|| text(random)), random.choice(floats));
            Three { first, number: number.filter(|_| random.bool()), last: text(random) }
        };
        let rows: Vec<Three> = (0..random.usize(1..6)).map(|_| row(&mut random)).collect();
        let alone: Vec<Option<String>> = rows.iter().map(|row| row.first.clone()).collect();
        let pairs: Vec<_> = rows.iter().map(|row| (row.first.clone(), row.number)).collect();
        let texts: Vec<String> = rows.iter().map(|row| row.last.clone()).collect();
        for format in [Format::Csv, Format::Json] {
            let write = |frame: DataFrame| {
                format
                    .write(frame.write().mode(SaveMode::Overwrite).single_file(true), &path)
                    .unwrap();
            };
            write(Dataset::from(rows.clone()).to_frame());
            assert_reads(format, &path, &rows);
            write(Dataset::from(alone.clone()).to_frame());
            assert_reads(format, &path, &alone);
            write(Dataset::from(pairs.clone()).to_frame());
            assert_reads(format, &path, &pairs);
            write(Dataset::from(texts.clone()).to_frame());
            assert_reads(format, &path, &texts);
        }
    }
}

#[test]
fn rarer_shapes_read_back() {
    use fuseline::chrono::{NaiveDateTime, NaiveTime};
    type Rare = (
        Option<Option<u8>>,
        BTreeMap<(i32, bool), char>,
        NaiveTime,
        NaiveDateTime,
        Vec<Vec<u16>>,
        Date,
    );
    let time = NaiveTime::from_hms_micro_opt(23, 59, 1, 20).unwrap();
    let moment = "2020-01-02T03:04:05".parse().unwrap();
    let rows: Vec<Rare> = vec![
        (
            Some(None),
            BTreeMap::from([((1, true), 'é')]),
            time,
            moment,
            vec![vec![], vec![65535]],
            date!("0001-01-01"),
        ),
        (None, BTreeMap::new(), NaiveTime::MIN, moment, vec![], date!("9999-12-31")),
    ];
    let folder = tempfile::tempdir().unwrap();
    for format in &FORMATS[1..] {
        let path = folder.path().join(format!("{format:?}"));
        format.write(Dataset::from(rows.clone()).write(), &path).unwrap();
        assert_reads(*format, &path, &rows);
    }
}

#[test]
fn files_have_the_same_bytes_and_order_at_any_thread_count() {
    let rows = numbers(0..70_000);
    for (format, single) in FORMATS.into_iter().flat_map(|format| [(format, false), (format, true)])
    {
        let written = [1, 4].map(|threads| {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("out");
            with_threads(threads, || format.write(rows.write().single_file(single), &path))
                .unwrap();
            assert!(threads == 1 || format.read::<i64>(&path).unwrap().into_iter().eq(0..70_000));
            contents(folder.path())
        });
        assert!(written[0] == written[1], "{format:?}");
        assert_eq!(written[0].len(), if single { 1 } else { 4 });
    }
}

#[test]
fn no_rows_still_give_the_columns() {
    let none = Dataset::from(vec![(1, "a".to_owned())]).limit(0);
    for (format, single) in FORMATS.into_iter().flat_map(|format| [(format, false), (format, true)])
    {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        format.write(none.write().single_file(single), &path).unwrap();
        assert_eq!(format.read::<(i32, String)>(&path).unwrap(), []);
        if format == Format::Parquet {
            assert_eq!(read::parquet(&path).frame().unwrap().column_names(), ["_1", "_2"]);
        }
    }
}

#[test]
fn rows_that_were_filtered_out_leave_no_trace_in_the_file() {
    let row = |keep: bool, text: &str| (keep, text.to_owned(), vec![text.to_owned()]);
    let rows = Dataset::from(vec![
        row(true, "public, and long enough"),
        row(false, "secret, and long enough"),
    ]);
    let folder = tempfile::tempdir().unwrap();
    for kept in [rows.to_frame().filter("_1").unwrap(), rows.to_frame().limit(1)] {
        kept.write()
            .mode(SaveMode::Overwrite)
            .single_file(true)
            .ipc(folder.path().join("out"))
            .unwrap();
        let bytes = String::from_utf8_lossy(&contents(folder.path())[0].1).into_owned();
        assert!(bytes.contains("public") && !bytes.contains("secret"));
    }
}

#[test]
fn what_a_format_cannot_hold_is_refused_and_nothing_is_left() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let frame = numbers(0..3).to_frame();
    let source = tempfile::NamedTempFile::new().unwrap();
    let too_wide = through_parquet(&[decimals("value", 5, [1, -123_456])], source.path());
    for format in FORMATS {
        let refused = format.write(too_wide.write(), &path);
        assert_says(refused, &["out", "`value`", "-123456", "5 digits"]);
        assert_says(
            format.write(frame.select(["value", "value"]).unwrap().write(), &path),
            &["two columns"],
        );
        assert_says(
            format.write(frame.write().partition_by(["value"]), &path),
            &["no column left"],
        );
    }
    assert_says(Dataset::from(nested()).write().csv(&path), &["`notice`", "an enum with data"]);
    assert_says(Dataset::from(vec![vec![255u8]]).write().csv(&path), &["[FF]", "UTF-8"]);
    assert_says(
        frame.with_column_renamed("value", "in €").unwrap().write().avro(&path),
        &["`in €`", "rename"],
    );
    assert_eq!(names(folder.path()), [""; 0]);
}

#[test]
fn a_lone_column_keeps_its_nulls() {
    let texts = vec![None, Some("a".to_owned()), Some(String::new()), None, None];
    let numbers = vec![None, Some(1), None];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    for format in FORMATS {
        format
            .write(Dataset::from(texts.clone()).write().mode(SaveMode::Overwrite), &path)
            .unwrap();
        assert_reads(format, &path, &texts);
    }
    Dataset::from(numbers.clone())
        .write()
        .mode(SaveMode::Overwrite)
        .header(false)
        .csv(&path)
        .unwrap();
    assert_reads(Format::Csv, &path, &numbers);
    let with_crlf = folder.path().join("windows.csv");
    std::fs::write(&with_crlf, "value\r\n\r\n1\r\n\r\n").unwrap();
    assert_reads(Format::Csv, &with_crlf, &numbers);
    assert_reads(Format::Csv, &with_crlf, &[1]);
}

fn decimals(name: &str, digits: u8, values: [i128; 2]) -> (String, ArrayRef) {
    let values = Decimal128Array::from(values.to_vec()).with_precision_and_scale(digits, 0);
    (name.to_owned(), Arc::new(values.unwrap()))
}

/// A `Decimal` has 38 digits, so columns of other precisions come from a file.
fn through_parquet(columns: &[(String, ArrayRef)], path: &Path) -> DataFrame {
    let table = RecordBatch::try_from_iter(columns.to_vec()).unwrap();
    let file = std::fs::File::create(path).unwrap();
    let mut writer = parquet::arrow::ArrowWriter::try_new(file, table.schema(), None).unwrap();
    writer.write(&table).and_then(|()| writer.close()).unwrap();
    read::parquet(path).frame().unwrap()
}

#[test]
fn decimals_of_every_precision_keep_their_extremes_in_avro() {
    let extremes = |digits: u8| {
        let nines = 10i128.pow(digits.into()) - 1;
        decimals(&format!("d{digits}"), digits, [nines, -nines])
    };
    let columns: Vec<_> = (1..=38).map(extremes).collect();
    let folder = tempfile::tempdir().unwrap();
    let [source, path] = ["source", "out"].map(|name| folder.path().join(name));
    through_parquet(&columns, &source).write().avro(&path).unwrap();
    let batches = read::avro(&path).frame().unwrap().to_record_batches().unwrap();
    assert!(batches[0].columns().iter().eq(columns.iter().map(|column| &column.1)));
}

#[test]
fn parquet_has_a_dictionary_only_for_a_column_that_repeats() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.parquet");
    let row = |n: i64| {
        (n, n % 500, (n % 2 == 0).then(|| format!("text {n}")), (n > 2040).then_some(n % 50))
    };
    let rows: Vec<_> = (0..5000).map(row).collect();
    Dataset::from(rows.clone()).write().single_file(true).parquet(&path).unwrap();
    let footer = parquet::file::metadata::ParquetMetaDataReader::new()
        .parse_and_finish(&std::fs::File::open(&path).unwrap())
        .unwrap();
    let columns = footer.row_group(0).columns().iter();
    let has_dictionary: Vec<_> =
        columns.map(|column| column.dictionary_page_offset().is_some()).collect();
    assert_eq!(has_dictionary, [false, true, false, true]);
    let read: Dataset<(i64, i64, Option<String>, Option<i64>)> =
        read::parquet(&path).load().unwrap();
    assert_eq!(read.collect().unwrap(), rows);
}

#[test]
fn one_long_partition_still_makes_a_single_file_in_each_folder() {
    const ROWS: i64 = 750_000;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    // More values than `partition_by` holds at once.
    let rows = Dataset::range(0..ROWS).map(|n| (1, n, n, n, n, n, n, n, n, n, n, n)).coalesce(1);
    rows.write().single_file(true).partition_by(["_1"]).ipc(&path).unwrap();
    assert_eq!(std::fs::read_dir(path.join("_1=1")).unwrap().count(), 1);
    assert_eq!(read::ipc(&path).frame().unwrap().count().unwrap(), ROWS as usize);
}

/// The reader is `arrow-avro`'s.
#[test]
fn avro_holds_numbers_and_strings_of_every_length() {
    #[derive(Encoder, Clone, Debug, PartialEq)]
    struct Sample {
        number: i64,
        text: Option<String>,
    }
    let near = |power: i64| [power.wrapping_sub(1), power, power.wrapping_neg(), !power];
    let row = |(at, number): (usize, i64)| Sample {
        number,
        text: (at % 7 != 3).then(|| ('a'..='z').cycle().take(at % 80).collect()),
    };
    let rows: Vec<Sample> = (0..64).flat_map(|bit| near(1 << bit)).enumerate().map(row).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.avro");
    Dataset::from(rows.clone()).write().single_file(true).avro(&path).unwrap();
    assert_eq!(read::avro(&path).load::<Sample>().unwrap().collect().unwrap(), rows);
}
