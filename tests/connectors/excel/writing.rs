//! What is written reads back the same, or is refused and leaves nothing.

use std::fmt::Debug;
use std::fs;

use fuseline::ErrorKind;
use fuseline::chrono::NaiveTime;
use fuseline::write::Writer;

use super::*;

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Row<T: Encoder> {
    id: i64,
    x: T,
}

fn numbered<T: Encoder>(values: impl IntoIterator<Item = T>) -> Vec<Row<T>> {
    (0..).zip(values).map(|(id, x)| Row { id, x }).collect()
}

/// They are compared as they print, which tells the zeros apart and takes NaN for itself.
#[track_caller]
fn assert_round_trip<T: Encoder + Clone + Debug>(values: impl IntoIterator<Item = T>) {
    let (book, written) = (Book::absent(), numbered(values));
    Dataset::from(written.clone()).write().excel(&book.path).unwrap();
    let found = rows::<Row<T>>(book.read());
    assert_eq!(found.len(), written.len());
    for (found, written) in found.iter().zip(&written) {
        assert_eq!(format!("{found:?}"), format!("{written:?}"));
    }
}

fn refused(writer: Writer) -> Error {
    let book = Book::absent();
    let error = writer.excel(&book.path).unwrap_err();
    assert_eq!(error.file(), Some(&*book.path));
    assert_eq!(fs::read_dir(&book.folder).unwrap().count(), 0, "{error}");
    error
}

#[test]
fn any_text_survives() {
    let mut random = fastrand::Rng::with_seed(5);
    let pieces = [
        "_x000D_",
        "_x005F",
        "_x0041",
        "_",
        "=",
        "1",
        "-",
        "#N/A",
        "#=",
        "TRUE",
        "\"",
        "'",
        "<c ",
        "/>",
        "&",
        " ",
        "\t",
        "\n",
        "\r",
        "\0",
        "\u{b}",
        "\u{c}",
        "\u{1a}",
        "\u{1b}",
        "v",
        "\\N",
        "é",
        "😀",
        "\u{feff}",
        "\u{ffff}",
        "\u{2028}",
        "2020-12-31",
        "NULL",
        "http://a",
    ];
    let mut text = |len| (0..len).map(|_| pieces[random.usize(..pieces.len())]).collect::<String>();
    let texts: Vec<_> = (0..1500).map(|at| (at % 50 != 7).then(|| text(at % 5))).collect();
    assert_round_trip(texts);
    assert_round_trip(["é".repeat(32_767)]);
}

#[test]
fn any_number_survives() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut integer = || random.i64(..) >> random.u32(..64);
    let integers: Vec<i64> = (0..300).map(|_| integer()).chain([i64::MIN, (1 << 53) + 1]).collect();
    assert_round_trip(integers.clone());
    assert_round_trip([u64::MAX, 10u64.pow(19), 0]);
    let decimal = |digits: &i64| {
        let text = format!("{}.{:06}", digits / 1_000_000, (digits % 1_000_000).abs());
        text.parse::<Decimal<6>>().unwrap()
    };
    assert_round_trip(integers.iter().map(decimal));
    let odd =
        [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 5e-324, f64::MAX, 0.1 + 0.2, 1.234];
    assert_round_trip((0..300).map(|_| f64::from_bits(random.u64(..))).chain(odd).map(Some));
    assert_round_trip((0..300).map(|_| f32::from_bits(random.u32(..))).chain([0.1]));
    assert_round_trip([Some(true), None, Some(false)]);
}

#[test]
fn any_date_or_time_survives() {
    let mut random = fastrand::Rng::with_seed(8);
    let days = (-25_570..-25_500).chain([-800_000, 0, 2_932_896, 2_932_897]);
    assert_round_trip(days.map(Date::from_epoch_days));
    let micros: Vec<i64> = (0..600)
        .map(|at| random.i64(-1 << 52..1 << 57) / 10i64.pow(at % 7) * 10i64.pow(at % 7))
        .collect();
    assert_round_trip(micros.iter().map(|&micros| Timestamp::from_epoch_micros(micros)));
    let time = |micros: &i64| {
        let micros = micros.rem_euclid(86_400_000_000);
        let (seconds, nanos) = (micros / 1_000_000, micros % 1_000_000 * 1000);
        NaiveTime::from_num_seconds_from_midnight_opt(seconds as u32, nanos as u32).unwrap()
    };
    assert_round_trip(micros.iter().chain(&[0]).map(time));
}

#[test]
fn partitions_make_one_sheet_in_order_and_the_same_bytes_each_time() {
    let parts: Vec<_> = (0..3).map(|part| Dataset::range(part * 100..(part + 1) * 100)).collect();
    let all = parts[0].union(&parts[1]).union(&parts[2]);
    let (parted, whole) = (Book::absent(), Book::absent());
    all.write().excel(&parted.path).unwrap();
    all.coalesce(1).write().excel(&whole.path).unwrap();
    assert_eq!(rows::<i64>(parted.read()), Vec::from_iter(0..300));
    assert_eq!(fs::read(&parted.path).unwrap(), fs::read(&whole.path).unwrap());

    all.write().mode(SaveMode::Overwrite).header(false).excel(&whole.path).unwrap();
    assert_eq!(whole.read().header(false).frame().unwrap().count().unwrap(), 300);
    Dataset::from(numbered::<bool>([]))
        .write()
        .mode(SaveMode::Overwrite)
        .excel(&whole.path)
        .unwrap();
    assert_eq!(shown(whole.read().frame()), "id STRING, x STRING\n");
}

#[test]
fn what_a_sheet_cannot_hold_is_refused_and_leaves_no_file() {
    for rows in [Dataset::range(0..1 << 20), Dataset::range(0..1 << 33).coalesce(1)] {
        assert_says(refused(rows.write()), &["1,048,576 rows"]);
    }
    let one = Dataset::range(0..1).to_frame();
    let wide = one.select((0..16_385).map(|at| lit(1).alias(format!("c{at}")))).unwrap();
    assert_says(refused(wide.write()), &["16,384 columns"]);

    let long = refused(Dataset::from(numbered(["a".to_owned(), "😀".repeat(16_384)])).write());
    assert_eq!((long.row(), long.column()), (Some(2), Some("x")));
    assert_says(long, &["32,767 characters"]);
    assert_says(refused(Dataset::from(numbered([vec![1]])).write()), &["column `x`", "a list"]);
    assert_says(refused(Dataset::from(numbered([vec![0xFFu8]])).write()), &["UTF-8"]);
    assert_says(refused(one.write().sheet("2020/21")), &["a sheet's name"]);
    assert_says(refused(one.write().partition_by(["id"])), &["partition_by"]);
    assert_says(refused(one.write().mode(SaveMode::Append)), &["Append"]);
    assert_says(
        one.write().excel(Book::absent().path.with_extension("xls")).unwrap_err(),
        &[".xlsx"],
    );
}

#[test]
fn each_mode_leaves_or_replaces_a_workbook() {
    let book = Book::of("value\n1\n2");
    let write = |mode| Dataset::range(7..8).write().mode(mode).excel(&book.path);
    assert_eq!(write(SaveMode::ErrorIfExists).unwrap_err().kind(), ErrorKind::Io);
    write(SaveMode::Ignore).unwrap();
    let own = book.read().load::<i64>().unwrap();
    own.map(|n| n * 10).write().mode(SaveMode::Overwrite).excel(&book.path).unwrap();
    assert_eq!(rows::<i64>(book.read()), [10, 20]);
    write(SaveMode::OverwritePartitions).unwrap();
    assert_eq!(rows::<i64>(book.read()), [7]);
}

#[test]
fn overwriting_never_loses_another_sheet_unasked() {
    let overwrite = || Dataset::range(7..8).write().mode(SaveMode::Overwrite);
    let tabs = [("Sales", "a\n1"), (".Rates", "b\n2"), ("Blank", "")];
    let book = Book::with(&tabs.map(|(name, rows)| (name, sheet(rows))), "");
    let before = fs::read(&book.path).unwrap();
    let error = overwrite().sheet("sales").excel(&book.path).unwrap_err();
    assert_says(error, &["would lose its sheets [\".Rates\"]", "replace_other_files"]);
    assert_says(overwrite().excel(&book.path).unwrap_err(), &["[\"Sales\", \".Rates\"]"]);
    assert_eq!(fs::read(&book.path).unwrap(), before);

    overwrite().sheet("Q1").replace_other_files(true).excel(&book.path).unwrap();
    assert_says(overwrite().sheet("Q2").excel(&book.path).unwrap_err(), &["[\"Q1\"]"]);
    overwrite().sheet("Q1").excel(&book.path).unwrap();
    assert_eq!(rows::<i64>(book.read().sheet("Q1")), [7]);

    fs::copy(fixture("locked.xlsx"), &book.path).unwrap();
    assert_says(overwrite().excel(&book.path).unwrap_err(), &["password"]);
}
