//! The workbooks that `tests/data/excel/make.py` has other programs write, and ours in openpyxl.

use std::process::Command;

use fuseline::chrono::{NaiveDateTime, NaiveTime, TimeDelta};
use serde_json::{Value, json};

use super::*;

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Shift {
    team: String,
    zip: String,
    day: Date,
    start: NaiveDateTime,
    clock: NaiveTime,
    took: TimeDelta,
    price: Decimal<2>,
    paid: bool,
    note: Option<String>,
}

fn shifts() -> [Shift; 2] {
    let first = Shift {
        team: "North".into(),
        zip: "00123".into(),
        day: date!("2020-12-31"),
        start: "2021-03-04T05:06:07".parse().unwrap(),
        clock: "08:30:00".parse().unwrap(),
        took: TimeDelta::hours(36),
        price: "19.99".parse().unwrap(),
        paid: true,
        note: Some("two\nlines".into()),
    };
    let second = Shift {
        zip: "75001".into(),
        day: date!("1904-03-01"),
        start: "1999-12-31T23:59:59".parse().unwrap(),
        clock: "23:59:59".parse().unwrap(),
        took: TimeDelta::minutes(90),
        price: "20".parse().unwrap(),
        paid: false,
        note: Some("é <&>".into()),
        ..first.clone()
    };
    [first, second]
}

#[test]
fn libreoffice_writes_the_same_rows_in_three_formats() {
    for name in ["libreoffice.xlsx", "libreoffice.xls", "libreoffice.ods"] {
        assert_eq!(rows::<Shift>(read::excel(fixture(name))), shifts(), "{name}");
        let schema = read::excel(fixture(name)).frame().unwrap().schema().to_string();
        assert_says(schema, &["Zip STRING, Day DATE, Start TIMESTAMP", "Price DOUBLE"]);
    }
}

#[test]
fn libraries_that_compute_nothing_leave_formulas_with_no_result() {
    let openpyxl = refusal::<Shift>(read::excel(fixture("openpyxl.xlsx")));
    assert_says(openpyxl, &["cell G5 of the sheet \"Shifts\"", "=G4+0.01", "never stored"]);
    // It stores a zero for each.
    let xlsxwriter = read::excel(fixture("xlsxwriter_1904.xlsx")).frame().unwrap();
    assert_says(xlsxwriter.write().csv_to(Vec::new()).unwrap_err(), &["cell C2", "=B2*2"]);
    let others = shown(xlsxwriter.select(["day", "zip"]));
    assert_eq!(others, "day DATE, zip STRING\n2020-12-31,00123\n1904-01-02,75001");
}

#[test]
fn pandas_merges_the_cells_of_an_index() {
    let expected =
        "region STRING, city STRING, sold DOUBLE\nNorth,Lille,1.5\nNorth,Metz,\nSouth,Nice,3.0";
    assert_eq!(shown(read::excel(fixture("pandas.xlsx")).frame()), expected);
}

#[test]
fn a_binary_workbook() {
    let found = shown(read::excel(fixture("binary.xlsb")).frame());
    assert_eq!(found, "name STRING, day DATE, price DOUBLE\né,2020-12-31,1.5");
}

#[test]
#[ignore = "needs Python with openpyxl"]
fn openpyxl_reads_ours() {
    let [first, second] = shifts();
    let odd = Shift {
        team: "=1+1".into(),
        zip: "https://example.org/_x000D_\r".into(),
        day: date!("1899-12-31"),
        start: "2021-03-04T05:06:07.123".parse().unwrap(),
        price: "12345678901234567.89".parse().unwrap(),
        note: Some(String::new()),
        ..first.clone()
    };
    let (book, rows) = (Book::absent(), vec![first, Shift { note: None, ..second }, odd]);
    Dataset::from(rows).write().sheet("Q&A").excel(&book.path).unwrap();

    let python = std::env::var_os("FUSELINE_TEST_PYTHON").unwrap_or("python3".into());
    let output = Command::new(python).arg(fixture("describe.py")).arg(&book.path).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    let rows = [
        "s team|s zip|s day|s start|s clock|s took|s price|s paid|s note",
        "s North|s 00123|d 2020-12-31 00:00:00|d 2021-03-04 05:06:07|d 08:30:00|n 129600000000|\
         n 19.99|b True|s two\nlines",
        "s North|s 75001|d 1904-03-01 00:00:00|d 1999-12-31 23:59:59|d 23:59:59|n 5400000000|\
         n 20|b False|n None",
        "s =1+1|s https://example.org/_x000D_\r|s 1899-12-31|d 2021-03-04 05:06:07.123000|\
         d 08:30:00|n 129600000000|s 12345678901234567.89|b True|s ",
    ];
    let formats = "@|@|yyyy-mm-dd|yyyy-mm-dd hh:mm:ss.000|hh:mm:ss|0|0.00|General|@";
    let expected = json!({
        "sheets": ["Q&A"], "rows": rows, "formats": formats, "frozen": "A2", "bold": [1], "links": 0,
        "start_fits": true,
    });
    assert_eq!(found, expected);
}
