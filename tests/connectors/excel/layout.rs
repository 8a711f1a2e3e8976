//! Where the table is in a sheet, and which rows are its own.

use super::workbook::merged;
use super::*;

#[derive(Encoder, Debug, PartialEq)]
struct Sale {
    city: String,
    unit_price: f64,
}

const SALES: &str = "city STRING, price DOUBLE\nRabat,1.5\nFes,2.25";

fn frame_of(rows: &str) -> String {
    shown(Book::of(rows).read().frame())
}

#[test]
fn titles_margins_and_gaps_are_passed_over() {
    for rows in [
        "city|price\nRabat|1.5\nFes|2.25",
        "Sales of 2020\n\ncity|price\nRabat|1.5\nFes|2.25",
        "\n\n||city|price\n||Rabat|1.5\n\n||Fes|2.25\n\n",
        "Sales of 2020\n\n|city||price\n|Rabat||1.5\n|Fes||2.25",
        "city|price\nRabat|1.5\n' \nFes|2.25\n'|'\n=A9→|=B9→",
        "city|price\nRabat|1.5\ncity|price\nFes|2.25",
    ] {
        assert_eq!(frame_of(rows), SALES, "{rows}");
    }
    let book = Book::of("Sales\nAccount|12\n\nCity|Unit¶Price|Other\nRabat|1.5|x");
    let sales = book.read().load::<Sale>().unwrap();
    assert_eq!(sales.collect().unwrap(), [Sale { city: "Rabat".into(), unit_price: 1.5 }]);
    assert_says(
        sales.explain_string(),
        &["Scan excel", "table starts on line 4", "skipped as a title"],
    );
    assert_eq!(book.read().skip_lines(3).frame().unwrap().column_names()[1], "Unit\nPrice");
}

#[test]
fn a_title_is_told_from_a_header_by_the_numbers_below() {
    let months = frame_of("Budget\n\nitem|@43831|@43862\npens|1|2\nink|3|4");
    assert_eq!(months, "item STRING, `2020-01-01` INT, `2020-02-01` INT\npens,1,2\nink,3,4");
    let years = frame_of("Report\n\ncity|day|2024\na|@43831|5\nb|@43832|6");
    assert_eq!(years, "city STRING, day DATE, `2024` INT\na,2020-01-01,5\nb,2020-01-02,6");
    let dated = frame_of("Stock|||@43831\na|b|c|d\nx|y|1|2\nz|w|3|4");
    assert_eq!(dated, "a STRING, b STRING, c INT, d INT\nx,y,1,2\nz,w,3,4");
    assert_eq!(frame_of("Stock of 2020\n\nn\n1\n2"), "n INT\n1\n2");
    assert_eq!(frame_of("|n\nx|1\ny|2"), "_c0 STRING, n INT\nx,1\ny,2");
    let margin = Book::of("|city|price\n|Rabat|1.5\n|Fes|2.25\nSource: the tills");
    assert_eq!(shown(margin.read().skip_footer(1).frame()), SALES);
}

#[test]
fn columns_are_named_as_in_csv() {
    assert_eq!(frame_of("a||a\nx|1|2"), "a0 STRING, _c1 INT, a2 INT\nx,1,2");
    assert_eq!(frame_of("1|x\n2|y"), "_c0 INT, _c1 STRING\n1,x\n2,y");
    assert_says(frame_of("city|2020|2021\nRabat|1|2\nFes|3|4"), &["2020", "2021", "\nRabat,1,2"]);
    let gap = Book::of("|a||b");
    assert_eq!(shown(gap.read().header(false).frame()), "_c0 STRING, _c1 STRING, _c2 STRING\na,,b");
    let late_note = format!("a|b\n{}x|1|see above", "x|1\n".repeat(200));
    assert!(frame_of(&late_note).ends_with("x,1,\nx,1,see above"));
    let misnamed = refusal::<Sale>(Book::of("citty|unit price\nRabat|1").read());
    assert_says(misnamed, &["the sheet \"Data\"", "did you mean `citty`"]);
}

#[test]
fn totals_and_footers_are_refused_until_an_option_says() {
    let book = Book::of("city|price\nRabat|1.5\nFes|2.25\nTotal|=SUM(B2:B3)→3.75");
    let error = book.read().frame().unwrap_err();
    assert_eq!(error.line(), Some(4));
    assert_says(error, &["the sheet \"Data\"", "skip_totals(true)"]);
    assert_eq!(shown(book.read().skip_totals(true).frame()), SALES);
    assert_eq!(book.read().skip_totals(false).frame().unwrap().count().unwrap(), 3);

    let book =
        Book::of("city|price\nRabat|1.5\nFes|2.25\n\nSource: the tills,¶by hand\nPage 1 of 1");
    assert_says(book.read().frame().unwrap_err(), &["line 5", "skip_footer(2)"]);
    assert_eq!(shown(book.read().skip_footer(2).frame()), SALES);
}

#[test]
fn an_empty_row_is_nulls_where_every_field_may_be() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Loose {
        a: Option<i32>,
    }
    let book = Book::of("a|b\n1|x\n\n2|y");
    assert_eq!(rows::<Loose>(book.read()), [Some(1), None, Some(2)].map(|a| Loose { a }));
    assert_eq!(rows::<Loose>(book.read().keep_blank_rows(false)).len(), 2);
    assert_eq!(shown(book.read().keep_blank_rows(true).frame()), "a INT, b STRING\n1,x\n,\n2,y");
}

#[test]
fn a_merged_label_fills_its_rows_and_a_merged_number_needs_the_option() {
    let rows = "Orders\n\nday|item|fee\n@44196|pen|5\n|ink\n@44197|pad|2";
    let book = Book::of_xml(merged(rows, &["A1:C2", "A4:A5", "C4:C5"]));
    let frame = book.read().frame().unwrap();
    assert_says(frame.explain_string(), &["merged cells fill their rows"]);
    assert_eq!(shown(frame.select(["day"])), "day DATE\n2020-12-31\n2020-12-31\n2021-01-01");
    assert_says(
        frame.write().csv_to(Vec::new()).unwrap_err(),
        &["cell C5", "\"5\"", "fill_merged"],
    );
    assert_says(shown(book.read().fill_merged(true).frame()), &["\n2020-12-31,ink,5\n"]);
    assert_says(shown(book.read().fill_merged(false).frame()), &["\n,ink,\n"]);
}

#[test]
fn a_header_of_two_rows_gives_its_lower_names() {
    let rows = "city|note|Sales\n||old|new\nRabat|a|1|2\nFes|b|3|4";
    let book = Book::of_xml(merged(rows, &["A1:A2", "B1:B2", "C1:D1"]));
    let expected = "city STRING, note STRING, old INT, new INT\nRabat,a,1,2\nFes,b,3,4";
    assert_eq!(shown(book.read().frame()), expected);
}

#[test]
fn a_sparse_sheet_costs_only_its_cells() {
    let table = sheet("city|price\nRabat|1.5\nFes|2.25");
    let formatted = "<row r='1048576'><c r='XFD1048576' s='1'/></row></sheetData>";
    let claim =
        format!("<dimension ref='A1:XFD1048576'/>{}", table.replace("</sheetData>", formatted));
    assert_eq!(shown(Book::of_xml(claim).read().frame()), SALES);

    let stray = "<row r='70000'><c r='XFD70000'><v>7</v></c></row></sheetData>";
    let found = shown(Book::of_xml(table.replace("</sheetData>", stray)).read().frame());
    assert_eq!(found, "city STRING, price DOUBLE, _c2 INT\nRabat,1.5,\nFes,2.25,\n,,7");
}

#[test]
fn a_sheet_reads_as_the_csv_of_the_same_table() {
    let mut random = fastrand::Rng::with_seed(7);
    let pools: [&[&str]; 5] = [
        &["1", "-20", "300", "", "N/A"],
        &["0.5", "12.25", "7", "'8.5"],
        &["Rabat", "NA", "", "a b", "'007"],
        &["2020-12-31", "31.12.2021", "-"],
        &["TRUE", "FALSE", ""],
    ];
    for _ in 0..40 {
        let columns: Vec<_> = (0..random.usize(2..5)).map(|_| pools[random.usize(..5)]).collect();
        let line = |cells: Vec<&str>| cells.join("|");
        let mut lines = vec![line(["key", "p", "q", "r", "s"][..=columns.len()].to_vec())];
        for _ in 0..random.usize(1..12) {
            let cells = columns.iter().map(|pool| pool[random.usize(..pool.len())]);
            lines.push(line(["k"].into_iter().chain(cells).collect()));
        }
        if random.bool() {
            lines.insert(0, format!("A yearly report{}", "|".repeat(columns.len())));
        }
        let (book, text) = (Book::of(&lines.join("\n")), lines.join("\r\n").replace('\'', ""));
        let csv = book.folder.path().join("same.csv");
        std::fs::write(&csv, &text).unwrap();
        assert_eq!(shown(book.read().frame()), shown(read::csv(csv).frame()), "{text}");
    }
}
