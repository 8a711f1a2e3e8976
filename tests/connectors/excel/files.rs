//! Choosing a sheet, reading folders, and files that are no good.

use std::fs;

use fuseline::ErrorKind;
use fuseline::read::Limits;

use super::workbook::{write_workbook, write_zip};
use super::*;

#[derive(Encoder, Debug, PartialEq)]
struct Count {
    n: i64,
}

fn counts(reader: read::ExcelReader) -> Vec<i64> {
    rows::<Count>(reader).into_iter().map(|row| row.n).collect()
}

#[test]
fn the_first_sheet_that_shows_something_is_read_unless_one_is_named() {
    let tabs = [(".old", "n\n1"), ("Blank", ""), ("Sales ", "n\n2"), ("Costs", "n\n3")];
    let book = Book::with(&tabs.map(|(name, rows)| (name, sheet(rows))), "");
    assert_eq!(counts(book.read()), [2]);
    assert_says(book.read().frame().unwrap().explain_string(), &["guessed sheet \"Sales \""]);
    for (name, expected) in [(".old", &[1][..]), ("sales", &[2]), ("Costs", &[3]), ("Blank", &[])] {
        assert_eq!(counts(book.read().sheet(name)), expected);
    }
    let listed = book.read().sheets().unwrap();
    let listed: Vec<_> = listed.iter().map(|sheet| (&*sheet.name, sheet.is_hidden)).collect();
    assert_eq!(listed, tabs.map(|(name, _)| (name, name == ".old")));

    let unknown = refusal::<Count>(book.read().sheet("Cots"));
    assert_eq!((unknown.kind(), unknown.file()), (ErrorKind::Schema, Some(&*book.path)));
    assert_says(unknown, &["did you mean \"Costs\"?", r#"[".old", "Blank", "Sales ", "Costs"]"#]);
    let misfit = book.read().schema("other Int").frame().unwrap_err();
    assert_says(misfit, &["the sheet \"Sales \"", "`.sheet(..)`", "Costs"]);
    let hidden = Book::with(&[(".old", sheet("n\n1")), ("Blank", sheet(""))], "");
    assert_says(refusal::<Count>(hidden.read()), &["only hidden sheets"]);
}

#[test]
fn a_cover_is_passed_over_but_not_a_sheet_with_a_misspelled_column() {
    let book_of =
        |first: &str| Book::with(&[("First", sheet(first)), ("Second", sheet("n|note\n5|x"))], "");
    assert_eq!(shown(book_of("Exported from the tills").read().frame()), "n INT, note STRING\n5,x");
    assert_eq!(shown(book_of("city\nRabat").read().frame()), "city STRING\nRabat");
    assert_eq!(counts(book_of("Author|Amal\nVersion|2").read()), [5]);
    let book = book_of("n|nite\n1|y");
    let misspelled = book.read().schema("n Int, note String").frame();
    assert_says(misspelled.unwrap_err(), &["the sheet \"First\"", "did you mean `nite`"]);
}

#[test]
fn a_folder_is_read_as_one_table_that_follows_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let put = |year: &str, rows: &str| {
        let folder = folder.path().join(format!("year={year}"));
        fs::create_dir_all(&folder).unwrap();
        write_workbook(&folder.join("a.xlsx"), &[("Data", sheet(rows))], "");
        fs::write(folder.join("~$a.xlsx"), "who has it open").unwrap();
    };
    put("2020", "n|note\n1|x");
    put("2021", "Title\n\nnote|n\ny|2.5");
    let frame = read::excel(folder.path()).frame();
    assert_eq!(shown(frame.clone()), "n DOUBLE, note STRING, year INT\n1.0,x,2020\n2.5,y,2021");
    assert_eq!(counts(read::excel(folder.path().join("*2020/*.xlsx"))), [1]);

    put("2021", "n|note\n7|z");
    assert!(shown(frame.clone()).ends_with("7.0,z,2021"));
    put("2021", "n|note\nseven|z");
    assert_eq!(frame.unwrap().count().unwrap_err().kind(), ErrorKind::InputChanged);
}

#[test]
fn a_stream_takes_the_workbooks_of_a_folder() {
    let book = Book::of("n\n1\n2");
    let output = tempfile::tempdir().unwrap();
    let stream = read::excel(book.folder.path()).stream::<Count>().unwrap();
    let writer = stream.write().trigger(Trigger::AvailableNow);
    let query = writer.checkpoint(output.path().join("state")).csv(output.path().join("rows"));
    query.unwrap().wait().unwrap();
    let written = read::csv(output.path().join("rows")).load::<Count>().unwrap();
    assert_eq!(written.collect().unwrap(), [Count { n: 1 }, Count { n: 2 }]);
}

#[test]
fn a_sheet_that_is_read_in_several_parts_keeps_its_order_and_its_row_numbers() {
    let filler = "a¶".repeat(20) + &"b".repeat(400);
    let lines: String = (0..6000).map(|n| format!("\n{n}|{filler}")).collect();
    let book = Book::of(&format!("n|note{lines}\nmany|x"));
    assert_eq!(counts(book.read().skip_footer(1)), Vec::from_iter(0..6000));
    assert_says(refusal::<Count>(book.read()), &["cell A6002", "many"]);
}

#[test]
fn a_file_that_is_no_readable_workbook_says_what_it_is() {
    assert_says(refusal::<Count>(read::excel(fixture("locked.xlsx"))), &["password"]);
    let book = Book::absent();
    for (content, says) in [("", "empty"), ("n\n1", "read::csv"), (" <html><table>", "HTML")] {
        fs::write(&book.path, content).unwrap();
        assert_says(refusal::<Count>(book.read()), &["book.xlsx", "not a workbook", says]);
    }
    write_zip(&book.path, &[("letter.txt".into(), "Dear".into())]);
    assert_says(refusal::<Count>(book.read()), &["damaged, or is none"]);
    let unclosed = Book::of_xml(sheet("n\n1").replace("</sheetData>", ""));
    assert_says(refusal::<Count>(unclosed.read()), &["damaged"]);
}

#[test]
fn a_damaged_workbook_is_an_error_and_an_archive_never_gives_other_values() {
    let (book, mut random) = (Book::absent(), fastrand::Rng::with_seed(3));
    for name in ["libreoffice.xlsx", "libreoffice.ods", "libreoffice.xls", "binary.xlsb"] {
        let whole = fs::read(fixture(name)).unwrap();
        let expected = shown(read::excel(fixture(name)).frame());
        fs::write(&book.path, &whole[..whole.len() / 2]).unwrap();
        assert_eq!(book.read().frame().unwrap_err().kind(), ErrorKind::Data, "{name}");
        for _ in 0..30 {
            let mut bytes = whole.clone();
            bytes[random.usize(..whole.len() * 3 / 4)] ^= random.u8(1..);
            fs::write(&book.path, bytes).unwrap();
            match book.read().limits(Limits::default().workbook_bytes(1 << 20)).frame() {
                Err(error) => assert_eq!(error.file(), Some(&*book.path)),
                // That format has no checksums.
                Ok(_) if name.ends_with(".xls") => {}
                found => assert_eq!(shown(found), expected, "{name}"),
            }
        }
    }
}

#[test]
fn a_workbook_that_inflates_past_the_limit_is_refused_whatever_it_declares() {
    let limited = |book: &Book| book.read().limits(Limits::default().workbook_bytes(100_000));
    let book = Book::of_xml(format!("{}{}", " ".repeat(200_000), sheet("n\n1")));
    assert_eq!(counts(book.read()), [1]);
    assert_says(refusal::<Count>(limited(&book)), &["more than 100000 bytes", "workbook_bytes"]);

    // The sheet is the first part, in its own header and in the archive's directory.
    let mut bytes = fs::read(&book.path).unwrap();
    let entry = bytes.windows(4).position(|start| start == b"PK\x01\x02").unwrap();
    for size in [22, entry + 24] {
        bytes[size..size + 4].copy_from_slice(&500u32.to_le_bytes());
    }
    fs::write(&book.path, bytes).unwrap();
    assert_eq!(refusal::<Count>(limited(&book)).kind(), ErrorKind::Data);

    let far = "<row r='9000'><c r='A9000'><v>7</v></c></row></sheetData>";
    let gaps = Book::of_xml(sheet(&"1|".repeat(20)).replace("</sheetData>", far));
    assert_says(refusal::<Count>(limited(&gaps)), &["workbook_bytes"]);
}

#[test]
fn repeats_in_an_open_document_count_against_the_limit() {
    let book = Book::absent();
    let with_repeats = |rows: u32, columns: u32| {
        let content = format!(
            "<table:table table:name='Data'><table:table-row table:number-rows-repeated='{rows}'>\
             <table:table-cell table:number-columns-repeated='{columns}' office:value='7'/>\
             </table:table-row></table:table>"
        );
        let kind = "application/vnd.oasis.opendocument.spreadsheet";
        let parts = [("mimetype", kind), ("META-INF/manifest.xml", ""), ("content.xml", &content)];
        write_zip(&book.path, &parts.map(|(name, content)| (name.into(), content.into())));
        book.read().frame()
    };
    assert_eq!(shown(with_repeats(2, 2)), "_c0 INT, _c1 INT\n7,7\n7,7");
    assert_says(with_repeats(1_000_000, 90).unwrap_err(), &["workbook_bytes"]);
}
