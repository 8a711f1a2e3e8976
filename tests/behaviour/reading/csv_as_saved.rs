//! CSV as spreadsheets and people save it.

use fuseline::prelude::*;
use fuseline::read::{CsvReader, DateOrder, Limits, Malformed};

use super::{Sale, Scratch, assert_mentions, fixture};

fn load_with<T: Encoder>(
    contents: impl AsRef<[u8]>,
    set: impl Fn(CsvReader) -> CsvReader,
) -> fuseline::Result<Vec<T>> {
    set(read::csv(Scratch::new().file("data.csv", contents))).load()?.collect()
}

/// The values of a column, beside another that keeps the delimiter plain to see.
fn column<T: Encoder>(
    delimiter: &str,
    cells: &[&str],
    set: impl Fn(CsvReader) -> CsvReader,
) -> fuseline::Result<Vec<T>> {
    let rows: String = cells.iter().map(|cell| format!("x{delimiter}\"{cell}\"\n")).collect();
    load_with(format!("other{delimiter}value\n{rows}"), set)
}

fn values<T: Encoder>(cells: &[&str]) -> fuseline::Result<Vec<T>> {
    column(",", cells, |reader| reader)
}

const CLEAN: &str = "date,ville,produit,prix\n2020-12-01,Fès,HP,1234.5\n2021-01-31,Rabat,Mac,80\n";

fn clean_sales() -> [Sale; 2] {
    [
        Sale {
            date: date!("2020-12-01"), ville: "Fès".into(), produit: "HP".into(), prix: 1234.5
        },
        Sale {
            date: date!("2021-01-31"),
            ville: "Rabat".into(),
            produit: "Mac".into(),
            prix: 80.0,
        },
    ]
}

/// A price with its thousands set apart, and at least two decimals.
fn grouped(price: &str, separator: &str, mark: &str) -> String {
    let (whole, fraction) = price.split_once('.').unwrap_or((price, ""));
    let groups = whole.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap());
    format!("{}{mark}{fraction:0<2}", groups.collect::<Vec<_>>().join(separator))
}

/// The same table, saved in other ways.
pub(super) fn saved_forms(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (header, rows) = clean.split_once('\n').unwrap();
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let european = clean.replace(',', ";").replace('.', ",");
    let quoted = |line: &str| format!("\"{}\"\n", line.replace(',', "\",\""));
    // The table with each date and price spelled another way.
    let respelled = |delimiter: &str, date: fn(&[&str]) -> String, price: fn(&str) -> String| {
        let row = |line: &str| {
            let cells: Vec<&str> = line.split(',').collect();
            let day = date(&cells[0].split(['-', '/']).collect::<Vec<_>>());
            [&day, cells[1], cells[2], &price(cells[3])].join(delimiter) + "\n"
        };
        format!("{}\n{}", header.replace(',', delimiter), rows.lines().map(row).collect::<String>())
    };
    let iso: fn(&[&str]) -> String = |parts| parts.join("-");
    let named: fn(&[&str]) -> String = |parts| {
        let month = fuseline::chrono::Month::try_from(parts[1].parse::<u8>().unwrap()).unwrap();
        format!("\"{} {}, {}\"", month.name(), parts[2], parts[0])
    };
    let texts = [
        ("dotted dates", respelled(",", |ymd| [ymd[2], ymd[1], ymd[0]].join("."), str::to_owned)),
        ("named months", respelled(",", named, str::to_owned)),
        ("grouped by commas", respelled("\t", iso, |price| grouped(price, ",", "."))),
        ("grouped by dots", respelled(";", iso, |price| grouped(price, ".", ","))),
        ("grouped by spaces", respelled(";", iso, |price| grouped(price, "\u{202f}", ","))),
        ("byte-order mark", format!("\u{feff}{clean}")),
        ("semicolons", clean.replace(',', ";")),
        ("tabs", clean.replace(',', "\t")),
        ("bars", clean.replace(',', "|")),
        ("sep line", format!("sep=^\r\n{}", clean.replace(',', "^"))),
        ("crlf", clean.replace('\n', "\r\n")),
        ("cr", clean.replace('\n', "\r")),
        ("no last line end", clean.trim_end().to_owned()),
        ("title", format!("Sales, by \"city\n\n{clean}")),
        ("padded title", format!("Sales report,,,\nExported,2021-02-01,,\n,,,\n{clean}")),
        ("merged cells above the header", format!("Where and when,,,How much\n{clean}")),
        ("comments", format!("# by hand\n{header}\n# a remark\n{rows}")),
        ("blank rows", clean.replace('\n', "\n\n,,,\n  \n")),
        ("trailing separators", clean.replace('\n', ",,\n")),
        ("trailing separators in rows", format!("{header}\n{}", rows.replace('\n', ",\n"))),
        ("upper-case header", format!("{}\n{rows}", header.to_uppercase())),
        ("spaces in header", format!(" {} \n{rows}", header.replace(',', " , "))),
        ("spaces after separators", clean.replace(',', ", ")),
        ("all quoted", clean.lines().map(quoted).collect()),
        ("decimal commas", european.clone()),
        ("ctrl-z", format!("{clean}\x1a")),
    ];
    let encoded = [
        ("utf-16le", utf16(&format!("\u{feff}{}", clean.replace(',', "\t")), u16::to_le_bytes)),
        ("utf-16be with no mark", utf16(clean, u16::to_be_bytes)),
        ("windows-1252", european.chars().map(|letter| u8::try_from(letter).unwrap()).collect()),
    ];
    texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(encoded).collect()
}

#[test]
fn every_saved_form_gives_the_clean_rows() {
    let headerless = ("no header", CLEAN.split_once('\n').unwrap().1.into());
    for (name, contents) in saved_forms(CLEAN).into_iter().chain([headerless]) {
        let sales = load_with::<Sale>(contents, |reader| reader);
        assert_eq!(
            sales.unwrap_or_else(|error| panic!("{name}: {error}")),
            clean_sales(),
            "{name}"
        );
    }
}

#[test]
fn explain_shows_what_was_guessed() {
    let scratch = Scratch::new();
    let path =
        scratch.file("a.csv", b"Ventes\ndate;ville;produit;prix\n31/01/2021;F\xe8s;HP;1,5\n");
    let plan = read::csv(&path).load::<Sale>().unwrap().explain_string();
    let guesses = "guessed encoding windows-1252, delimiter \";\", table starts on line 2, day before month in date, decimal commas in prix";
    assert!(plan.contains(guesses), "{plan}");
    let set = read::csv(&path).encoding("latin1").delimiter(';').skip_lines(1).decimal_comma(true);
    let plan = set.date_order(DateOrder::DayFirst).load::<Sale>().unwrap().explain_string();
    assert!(!plan.contains("guessed"), "{plan}");
}

#[test]
fn numbers_have_many_spellings() {
    assert_eq!(
        values::<f64>(&["1,234.5", "1,234", "+1e3", " −2 "]).unwrap(),
        [1234.5, 1234.0, 1e3, -2.0]
    );
    assert_eq!(
        values::<f64>(&["1.234,5", "1.234", "1\u{202f}000,25"]).unwrap(),
        [1234.5, 1234.0, 1000.25]
    );
    assert_eq!(
        values::<i32>(&["17850.0", "1'000", "12,34,567", "1.5E+3"]).unwrap(),
        [17850, 1000, 1_234_567, 1500]
    );
    assert_eq!(values::<u64>(&["18446744073709551615"]).unwrap(), [u64::MAX]);
    for bad in ["1.5", "12,34,5", "1e99", "0x10", "1_000", "5%", "--1", "."] {
        assert_eq!(values::<i64>(&["1", bad]).unwrap_err().value(), Some(bad));
    }
    assert_mentions(&values::<f32>(&["1e39"]).unwrap_err(), &["out of range for f32"]);
}

#[test]
fn an_ambiguous_number_names_the_option() {
    assert_mentions(
        &values::<f64>(&["7", "1,234"]).unwrap_err(),
        &["line 3", "1,234", ".decimal_comma("],
    );
    assert_mentions(
        &column::<f64>(";", &["1.234"], |reader| reader).unwrap_err(),
        &[".decimal_comma("],
    );
    assert_mentions(&values::<i64>(&["1.000"]).unwrap_err(), &[".decimal_comma("]);
    assert_eq!(values::<f64>(&["1.234"]).unwrap(), [1.234]);
    assert_eq!(
        column::<f64>(",", &["1,234"], |reader| reader.decimal_comma(true)).unwrap(),
        [1.234]
    );
    assert_eq!(
        column::<f64>(",", &["1,234"], |reader| reader.decimal_comma(false)).unwrap(),
        [1234.0]
    );
    assert!(values::<f64>(&["1.5", "2,5"]).is_err());
}

#[test]
fn dates_and_times_have_many_spellings() {
    let spellings = [
        "2020/2/1",
        "20200201",
        "01.02.2020",
        "1-Feb-20",
        "Sat, February 1st, 2020",
        "2020-02-01 00:00:00",
    ];
    for spelling in spellings {
        assert_eq!(values::<Date>(&[spelling]).unwrap(), [date!("2020-02-01")], "{spelling}");
    }
    let noon: Timestamp = "2020-02-13 12:30:00".parse().unwrap();
    for spelling in [
        "2/13/2020 12:30 PM",
        "13/02/2020 12:30",
        "2020-02-13T14:00:00.000+0130",
        "2020-02-13 12:30:00 UTC",
    ] {
        assert_eq!(values::<Timestamp>(&[spelling]).unwrap(), [noon], "{spelling}");
    }
    let formatted =
        column::<Timestamp>(",", &["13022020 12h30"], |reader| reader.date_format("%d%m%Y %Hh%M"));
    assert_eq!(formatted.unwrap(), [noon]);
    for bad in ["2021-02-29", "2020-02-01 10:00", "2020-13-01"] {
        assert_eq!(values::<Date>(&[bad]).unwrap_err().value(), Some(bad));
    }
    assert_mentions(
        &values::<Timestamp>(&["2020-02-13 12:30:00.123456789"]).unwrap_err(),
        &["truncate_nanoseconds"],
    );
}

#[test]
fn a_time_of_day_needs_no_date() {
    use fuseline::chrono::NaiveTime;
    let times =
        ["08:26:00", "23:59:01.5", "00:05:00"].map(|time| time.parse::<NaiveTime>().unwrap());
    assert_eq!(values::<NaiveTime>(&["8:26", "23:59:01.5", "12:05 AM"]).unwrap(), times);
    for wrong in ["24:00", "08:26+01:00", "8"] {
        assert_mentions(&values::<NaiveTime>(&[wrong]).unwrap_err(), &[wrong, "NaiveTime"]);
    }
}

#[test]
fn an_ambiguous_date_is_settled_by_any_later_one() {
    let mut days = vec!["01/02/2020"; 9000];
    assert_mentions(&values::<Date>(&days).unwrap_err(), &["line 2", "01/02/2020", ".date_order("]);
    let set = column::<Date>(",", &days[..1], |reader| reader.date_order(DateOrder::DayFirst));
    assert_eq!(set.unwrap(), [date!("2020-02-01")]);
    days.push("01/13/2020");
    assert_eq!(values::<Date>(&days).unwrap()[0], date!("2020-01-02"));
    assert!(values::<Date>(&["13/01/2020", "01/13/2020"]).is_err());
}

#[test]
fn booleans_and_nulls_have_many_spellings() {
    assert_eq!(values::<bool>(&["TRUE", "no", "Y", "0"]).unwrap(), [true, false, true, false]);
    assert_eq!(
        values::<Option<i64>>(&["NULL", "NA", "\\N", "#N/A", "NaN", "1"]).unwrap(),
        [None, None, None, None, None, Some(1)]
    );
    let countries = load_with::<Option<String>>("n,value\n1,NA\n2,null\nnull,x\n", |reader| reader);
    assert_eq!(countries.unwrap(), [Some("NA".into()), None, Some("x".into())]);
    let given = column::<Option<i64>>(",", &["-999", "1"], |reader| reader.null_values(["-999"]));
    assert_eq!(given.unwrap(), [None, Some(1)]);
    assert!(column::<Option<i64>>(",", &["NA"], |reader| reader.null_values(["-999"])).is_err());
}

#[test]
fn a_late_accent_in_windows_1252_is_read() {
    let contents = [b"value\n", "plain text\n".repeat(8000).as_bytes(), b"caf\xe9\n"].concat();
    assert_eq!(load_with::<String>(contents, |reader| reader).unwrap()[8000], "café");
}

#[test]
fn spark_writes_no_header_and_escapes_with_backslashes() {
    let rows =
        read::csv(fixture("spark/places_csv")).load::<(i32, Option<String>, i32, Option<String>)>();
    let notes: Vec<_> = rows.unwrap().collect().unwrap().into_iter().map(|row| row.3).collect();
    assert_eq!(notes, [Some(r#"say "hi", \ ok"#.into()), Some(String::new()), None]);
}

#[test]
fn malformed_rows_fail_or_are_handed_back() {
    let bad = [
        "2020-01-01,a,b",
        "2020-01-01,a,b,1,2",
        "2020-01-01,\"a\"b,c,1",
        "someday,a,b,1",
        "2020-01-01,\"a,b,1",
    ];
    for line in bad {
        assert_eq!(
            load_with::<Sale>(format!("{CLEAN}{line}\n"), |reader| reader).unwrap_err().line(),
            Some(4),
            "{line}"
        );
    }
    let (scratch, skipped) = (Scratch::new(), Malformed::new());
    let path = scratch.file("bad.csv", format!("{CLEAN}{}", bad.join("\n")));
    let sales = read::csv(path).skip_malformed(&skipped).load::<Sale>().unwrap();
    assert_eq!(sales.count().unwrap(), 2);
    assert_eq!(sales.collect().unwrap(), clean_sales());
    let rows: Vec<_> = skipped.rows().into_iter().map(|row| (row.line, row.text)).collect();
    assert_eq!(rows, (4..).zip(bad.map(String::from)).collect::<Vec<_>>());
    let padded =
        load_with::<Option<i64>>("a,value\nx,1\ny\n", |reader| reader.pad_short_rows(true));
    assert_eq!(padded.unwrap(), [Some(1), None]);
}

#[test]
fn limits_refuse_early() {
    let wide = format!("value{}\n", ",c".repeat(30_000));
    assert_mentions(
        &load_with::<i64>(&wide, |reader| reader).unwrap_err(),
        &["more than 20480 columns"],
    );
    assert!(
        load_with::<i64>(&wide, |reader| reader.limits(Limits::default().columns(40_000))).is_ok()
    );
    let unclosed = format!("value\nfine\n\"{}", "line after line\n".repeat(200_000));
    let error =
        load_with::<String>(unclosed, |reader| reader.limits(Limits::default().field_bytes(1000)));
    assert_mentions(&error.unwrap_err(), &["line 3:", "longer than 1000 bytes", "never closed"]);
}

#[test]
fn quotes_and_spaces_around_everything_do_not_hide_a_null() {
    for text in ["\"n\",\"value\"\n\"1\",\"\"\n\"2\",\"a, b\"\n", "n, value\n1, \n2,\"a, b\"\n"] {
        let values = load_with::<Option<String>>(text, |reader| reader);
        assert_eq!(values.unwrap(), [None, Some("a, b".into())], "{text}");
    }
}
