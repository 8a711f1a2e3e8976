//! Makes workbooks from their XML, with no library that knows the format.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use fuseline::read::{self, ExcelReader};
use tempfile::TempDir;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// A sheet's XML, from a line for each row, with `|` between the cells.
///
/// A cell is what Excel would take it for if it were typed: a number, `TRUE`, `#N/A`, a text, or `'` and a
/// text. Besides, `@44196` is a date's serial, `~1.5` a duration's, and `=A1→5` a formula with its result.
pub fn sheet(rows: &str) -> String {
    let row = |(line, row): (&str, u32)| {
        let cells = line.split('|').zip('A'..).map(|(typed, column)| cell(typed, column, row));
        format!("<row r=\"{row}\">{}</row>", cells.collect::<String>())
    };
    format!("<sheetData>{}</sheetData>", rows.split('\n').zip(1..).map(row).collect::<String>())
}

fn cell(typed: &str, column: char, row: u32) -> String {
    let stored = |attribute, value: &str| (attribute, format!("<v>{value}</v>"));
    let (attribute, content) = match typed.split_at_checked(1).unwrap_or(("", typed)) {
        ("", "") => return String::new(),
        ("@", serial) => stored("s='1'", serial),
        ("~", serial) => stored("s='2'", serial),
        ("#", _) => stored("t='e'", typed),
        ("=", formula) => match formula.split_once('→') {
            Some((formula, "")) => ("t='str'", format!("<f>{formula}</f><v></v>")),
            Some((formula, result)) => ("", format!("<f>{formula}</f><v>{result}</v>")),
            None => ("", format!("<f>{formula}</f>")),
        },
        _ if typed.parse::<f64>().is_ok() => stored("", typed),
        _ if ["TRUE", "FALSE"].contains(&typed) => stored("t='b'", &typed.to_lowercase()),
        _ => {
            let text = typed.strip_prefix('\'').unwrap_or(typed).replace('¶', "\n");
            ("t='inlineStr'", format!("<is><t xml:space='preserve'>{text}</t></is>"))
        }
    };
    format!("<c r='{column}{row}' {attribute}>{content}</c>")
}

pub fn merged(rows: &str, ranges: &[&str]) -> String {
    let ranges: String = ranges.iter().map(|range| format!("<mergeCell ref='{range}'/>")).collect();
    format!("{}<mergeCells>{ranges}</mergeCells>", sheet(rows))
}

pub fn write_zip(path: &Path, parts: &[(String, String)]) {
    let mut archive = ZipWriter::new(File::create(path).unwrap());
    for (name, content) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
}

/// Each sheet is its name and its XML. A name that starts with `.` makes a hidden one.
pub fn write_workbook(path: &Path, sheets: &[(&str, String)], settings: &str) {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: usize, kind, target: &str| {
        format!("<Relationship Id='r{id}' Type='{KINDS}/{kind}' Target='{target}'/>")
    };
    let (mut parts, mut tabs, mut links) = (Vec::new(), String::new(), String::new());
    for ((name, xml), id) in sheets.iter().zip(1..) {
        let state = if name.starts_with('.') { "hidden" } else { "visible" };
        tabs += &format!("<sheet name='{name}' sheetId='{id}' state='{state}' r:id='r{id}'/>");
        links += &link(id, "worksheet", &format!("worksheets/{id}.xml"));
        parts.push((format!("xl/worksheets/{id}.xml"), format!("<worksheet>{xml}</worksheet>")));
    }
    let formats = "<xf numFmtId='0'/><xf numFmtId='22'/><xf numFmtId='46'/>";
    let root = link(1, "officeDocument", "xl/workbook.xml");
    let book = format!("<workbook xmlns:r='{KINDS}'>{settings}<sheets>{tabs}</sheets></workbook>");
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), format!("<styleSheet><cellXfs>{formats}</cellXfs></styleSheet>")),
        ("xl/workbook.xml".into(), book),
    ]);
    write_zip(path, &parts);
}

/// A workbook in a folder of its own.
pub struct Book {
    pub folder: TempDir,
    pub path: PathBuf,
}

impl Book {
    /// With no file yet.
    pub fn absent() -> Book {
        let folder = tempfile::tempdir().unwrap();
        Book { path: folder.path().join("book.xlsx"), folder }
    }

    pub fn with(sheets: &[(&str, String)], settings: &str) -> Book {
        let book = Book::absent();
        write_workbook(&book.path, sheets, settings);
        book
    }

    pub fn of_xml(xml: String) -> Book {
        Book::with(&[("Data", xml)], "")
    }

    pub fn of(rows: &str) -> Book {
        Book::of_xml(sheet(rows))
    }

    pub fn read(&self) -> ExcelReader {
        read::excel(&self.path)
    }
}
