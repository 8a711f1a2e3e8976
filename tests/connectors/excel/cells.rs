//! What each kind of cell is read as.

use fuseline::chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use fuseline::read::{DateOrder, Malformed};

use super::*;

#[derive(Encoder)]
struct Column<T: Encoder> {
    x: T,
}

/// A sheet with these cells in its column B.
fn column(cells: &[&str]) -> Book {
    Book::of(&cells.iter().fold("id|x".to_owned(), |rows, cell| format!("{rows}\nrow|{cell}")))
}

fn values<T: Encoder>(reader: read::ExcelReader) -> Vec<T> {
    rows::<Column<T>>(reader).into_iter().map(|row| row.x).collect()
}

fn read_as<T: Encoder>(cells: &[&str]) -> Vec<T> {
    values(column(cells).read())
}

fn refused_as<T: Encoder>(cells: &[&str]) -> Error {
    refusal::<Column<T>>(column(cells).read())
}

fn inferred(cells: &[&str]) -> String {
    let book = column(cells);
    shown(book.read().frame().and_then(|frame| frame.select(["x"])))
}

#[test]
fn a_float_keeps_its_bits_and_an_exact_type_gets_no_noise() {
    let noisy = ["0.30000000000000004", "19.989999999999998", "12345678901234.56", "-0", "1e3"];
    assert_eq!(read_as::<f64>(&noisy), noisy.map(|cell| cell.parse::<f64>().unwrap()));
    let clean = ["0.3", "19.99", "12345678901234.56", "0", "1000"];
    assert_eq!(read_as::<String>(&noisy), clean);
    assert_eq!(read_as::<Decimal<2>>(&noisy), clean.map(|it| it.parse::<Decimal<2>>().unwrap()));
    let whole = ["3.0000000000000004", "9007199254740991", "1e18"];
    assert_eq!(read_as::<i64>(&whole), [3, (1 << 53) - 1, 10i64.pow(18)]);
}

#[test]
fn a_number_that_is_not_exact_is_refused() {
    for cell in ["2.5", "123456789012345.6", "999999999999999.9"] {
        assert_says(refused_as::<i64>(&["1", cell]), &["cell B3", cell, "decimal places"]);
    }
    assert_says(refused_as::<Decimal<2>>(&["1", "0.125"]), &["decimal places"]);
    assert_says(refused_as::<i64>(&["1", "9007199254740993"]), &["every digit"]);
    assert_says(refused_as::<u8>(&["1", "256"]), &["out of range"]);
}

#[test]
fn sums_of_cents_are_read_as_cents() {
    let mut random = fastrand::Rng::with_seed(18);
    let pairs: Vec<_> = (0..500).map(|_| (random.i64(0..1 << 36), random.i64(0..1000))).collect();
    let sum = |(one, other): &(i64, i64)| (*one as f64 / 100.0 + *other as f64 / 100.0).to_string();
    let cells: Vec<String> = pairs.iter().map(sum).collect();
    let cents = pairs.iter().map(|(one, other)| one + other);
    let expected = cents.map(|all| format!("{}.{:02}", all / 100, all % 100).parse().unwrap());
    let found = read_as::<Decimal<2>>(&cells.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(found, expected.collect::<Vec<Decimal<2>>>());
}

#[test]
fn values_held_as_text_are_spelled_apart_from_real_ones() {
    assert_eq!(read_as::<f64>(&["1.234", "'2,5", "'1.000,25", "3.5"]), [1.234, 2.5, 1000.25, 3.5]);
    assert_eq!(inferred(&["1.234", "'2,5"]), "x DOUBLE\n1.234\n2.5");
    assert_eq!(read_as::<f64>(&["0.5", "'12%"]), [0.5, 0.12]);
    assert_eq!(values::<f64>(column(&["1.234", "'1,234"]).read().decimal_comma(true)), [1.234; 2]);
    assert_says(refused_as::<f64>(&["0.5", "'1,234"]), &["cell B3", "decimal_comma"]);

    let days = column(&["@44196", "01/02/2021"]);
    assert_says(refusal::<Column<Date>>(days.read()), &["cell B3", "date_order"]);
    let found = values::<Date>(days.read().date_order(DateOrder::DayFirst));
    assert_eq!(found, [date!("2020-12-31"), date!("2021-02-01")]);
    assert_eq!(read_as::<Date>(&["20201231", "31.12.2020"]), [date!("2020-12-31"); 2]);
}

#[test]
fn text_keeps_its_spaces_unless_it_is_trimmed() {
    let book = column(&[" a\u{a0}", "' "]);
    assert_eq!(values::<String>(book.read()), [" a\u{a0}", " "]);
    assert_eq!(values::<Option<String>>(book.read().trim(true)), [Some("a".to_owned()), None]);
}

#[test]
fn inference_keeps_codes_as_text() {
    assert_eq!(inferred(&["'00123", "75001"]), "x STRING\n00123\n75001");
    assert_eq!(inferred(&["'12", "7", "N/A", "1"]), "x INT\n12\n7\n\n1");
    assert_eq!(
        inferred(&["@44196", "@44196.5"]),
        "x TIMESTAMP\n2020-12-31T00:00:00Z\n2020-12-31T12:00:00Z"
    );
    assert_eq!(inferred(&["TRUE", "FALSE"]), "x BOOLEAN\ntrue\nfalse");
    assert_eq!(inferred(&["1e300", "1e-9", "5"]), "x DOUBLE\n1e+300\n1e-9\n5.0");
}

#[test]
fn serials_are_read_in_both_epochs() {
    let days = [date!("1900-01-01"), date!("1900-02-28"), date!("1900-03-01"), date!("9999-12-31")];
    assert_eq!(read_as::<Date>(&["@1", "@59", "@61", "@2958465"]), days);
    assert_says(refused_as::<Date>(&["@59", "@60"]), &["cell B3", "1900-02-29", "not a valid"]);
    assert_says(refused_as::<Date>(&["@59", "@0"]), &["cell B3", "00:00:00"]);
    assert_says(refused_as::<Date>(&["@59", "@59.5"]), &["time of day"]);
    for number in ["44196", "@1e12"] {
        assert_says(refused_as::<Date>(&["@59", number]), &["not formatted as a date"]);
    }
    assert_says(refused_as::<f64>(&["1", "@44196"]), &["2020-12-31", "not a valid"]);

    let mac = Book::with(&[("Data", sheet("x\n@0\n@60\n@42734"))], "<workbookPr date1904='1'/>");
    let days = [date!("1904-01-01"), date!("1904-03-01"), date!("2020-12-31")];
    assert_eq!(values::<Date>(mac.read()), days);
}

#[test]
fn a_serial_is_rounded_to_the_millisecond_that_excel_shows() {
    let mut random = fastrand::Rng::with_seed(1900);
    let millis: Vec<i64> =
        (0..500).map(|_| random.i64(61 * 86_400_000..255_000_000_000_000)).collect();
    // LibreOffice stores 15 digits.
    let serial = |millis: &i64| format!("@{:.14e}", *millis as f64 / 86_400_000.0);
    let cells: Vec<String> = millis.iter().map(serial).collect();
    let start = NaiveDate::from_ymd_opt(1899, 12, 30).unwrap().and_time(NaiveTime::MIN);
    let expected: Vec<_> = millis.iter().map(|&it| start + TimeDelta::milliseconds(it)).collect();
    let found = read_as::<NaiveDateTime>(&cells.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(found, expected);
    assert_eq!(read_as::<Date>(&["@44196.99999999999"]), [date!("2021-01-01")]);
}

#[test]
fn times_of_day_durations_and_zones() {
    assert_eq!(read_as::<NaiveTime>(&["@0.75"]), [NaiveTime::from_hms_opt(18, 0, 0).unwrap()]);
    let lengths = [36 * 60, -90, 6 * 60].map(TimeDelta::minutes);
    assert_eq!(read_as::<TimeDelta>(&["~1.5", "~-0.0625", "@0.25"]), lengths);
    assert_eq!(read_as::<String>(&["~1.5", "@0.25"]), ["36:00:00", "06:00:00"]);
    assert_says(refused_as::<i64>(&["1", "~1.5"]), &["36:00:00"]);
    let in_paris = values::<Timestamp>(column(&["@44196.5"]).read().zone(zone!("Europe/Paris")));
    assert_eq!(in_paris, ["2020-12-31 11:00:00".parse::<Timestamp>().unwrap()]);
}

#[test]
fn an_error_cell_is_null_only_if_it_is_a_word_for_null() {
    assert_eq!(read_as::<Option<i32>>(&["1", "#N/A", "", "'"]), [Some(1), None, None, None]);
    let texts = read_as::<Option<String>>(&["#N/A", "'#N/A", "NA", "'", ""]);
    assert_eq!(
        texts,
        [None, Some("#N/A"), Some("NA"), Some(""), None].map(|it| it.map(String::from))
    );
    assert_eq!(inferred(&["1", "#DIV/0!"]), "x STRING\n1\n\"#DIV/0!\"");

    let book = Book::of("\n|note|x\n|two¶lines|1\n|b|#DIV/0!\n|c|3");
    let error = refusal::<Column<Option<f64>>>(book.read());
    let place = (error.file(), error.line(), error.column(), error.value());
    assert_eq!(place, (Some(&*book.path), Some(4), Some("x"), Some("#DIV/0!")));
    assert_says(error, &["cell C4 of the sheet \"Data\"", "null_values"]);
    let named = values::<Option<f64>>(book.read().null_values(["#DIV/0!"]));
    assert_eq!(named, [Some(1.0), None, Some(3.0)]);
}

#[test]
fn malformed_rows_are_handed_back() {
    let (book, skipped) = (Book::of("note|x\na|1\ntwo¶lines|cheap\nc|=B1\nd|4"), Malformed::new());
    assert_eq!(values::<i32>(book.read().skip_malformed(&skipped)), [1, 4]);
    let skipped = skipped.rows();
    assert_eq!(skipped.iter().map(|row| row.line).collect::<Vec<_>>(), [3, 4]);
    assert_eq!(skipped[0].text, "\"two\nlines\"\tcheap");
    assert_says(&skipped[0].error, &["cell B3", "cheap"]);
}

#[test]
fn a_formula_is_its_stored_result_and_an_error_without_one() {
    assert_eq!(
        read_as::<Option<i32>>(&["=1+1→2", "=IF(1,\"\")→", "=1-1→0"]),
        [Some(2), None, Some(0)]
    );
    let cells = ["1", "=SUM(B1:B2)"];
    for error in [refused_as::<Option<i32>>(&cells), refused_as::<Option<String>>(&cells)] {
        assert_eq!(error.value(), Some("=SUM(B1:B2)"));
        assert_says(error, &["cell B3", "never stored"]);
    }
    // One real result shows that the zeros are real too.
    let recalculated = "<calcPr fullCalcOnLoad=\"1\"/>";
    let book = Book::with(&[("Data", sheet("x\n=1-1→0\n=1+1→2"))], recalculated);
    assert_eq!(values::<i32>(book.read()), [0, 2]);
}
