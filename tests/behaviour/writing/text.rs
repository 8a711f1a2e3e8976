//! The exact text of CSV, JSON and text files.

use fuseline::prelude::*;
use fuseline::write::Writer;

use super::{assert_says, names};

fn strings(texts: &[&str]) -> Dataset<String> {
    texts.iter().map(|text| text.to_string()).collect()
}

fn csv(writer: Writer) -> String {
    let mut bytes = Vec::new();
    writer.csv_to(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn csv_options() {
    let rows =
        Dataset::from(vec![(Some("a;b".to_owned()), 1.0), (None, 2.5), (Some("?".into()), -3.0)]);
    assert_eq!(csv(rows.write()), "_1,_2\n\"a;b\",1.0\n,2.5\n?,-3.0\n");
    let tabbed = rows.write().header(false).delimiter("\t").null_value("?");
    assert_eq!(csv(tabbed), "\"a;b\"\t1.0\n?\t2.5\n\"?\"\t-3.0\n");
    for delimiter in ["", "\"", "\n", ".", "1"] {
        assert_says(rows.write().delimiter(delimiter).csv_to(Vec::new()), &["delimiter"]);
    }
    assert_says(rows.write().null_value("a,b").csv_to(Vec::new()), &["null"]);
}

#[test]
fn spreadsheet_safe_csv_defuses_formulas_and_leaves_numbers() {
    let texts =
        strings(&["=1+1", "+cmd", "-2", "@SUM(A1)", "\tx", " =\"a\"", "＝1", "a=b"]).to_frame();
    let frame = texts.select([col("value").alias("=name"), lit(-1).alias("n")]).unwrap();
    let cells = ["'=1+1", "'+cmd", "'-2", "'@SUM(A1)", "'\tx", "' =\"\"a\"\"", "'＝1"];
    let rows: String = cells.iter().map(|cell| format!("\"{cell}\",-1\n")).collect();
    assert_eq!(csv(frame.write().spreadsheet_safe(true)), format!("\"'=name\",n\n{rows}a=b,-1\n"));
    assert!(csv(frame.write()).starts_with("=name,n\n=1+1,-1\n"));
}

#[test]
fn json_is_what_another_parser_reads() {
    let texts: Vec<String> =
        (0..=0x7f).chain([0x2028, 0x1f600]).flat_map(char::from_u32).map(String::from).collect();
    let rows =
        Dataset::from(texts.clone()).union(&strings(&[])).union(&Dataset::from(texts.clone()));
    let expected: Vec<_> =
        texts.iter().chain(&texts).map(|text| serde_json::json!({"value": text})).collect();
    let folder = tempfile::tempdir().unwrap();
    let (path, mut sent) = (folder.path().join("array.json"), Vec::new());
    rows.write().json_array(true).single_file(true).json(&path).unwrap();
    rows.write().json_array(true).json_to(&mut sent).unwrap();
    assert_eq!(serde_json::from_slice::<Vec<serde_json::Value>>(&sent).unwrap(), expected);
    assert_eq!(std::fs::read(path).unwrap(), sent);
}

#[test]
fn text_has_a_line_for_each_row_or_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lines.txt.gz");
    assert_says(
        strings(&["one", "two\nthree"]).write().text(&path),
        &["two\\nthree", "line break"],
    );
    assert_says(Dataset::from(vec![Some(1), None]).write().text(&path), &["null"]);
    assert_says(Dataset::from(vec![(1, 2)]).write().text(&path), &["one column"]);
    assert_eq!(names(folder.path()), [""; 0]);
    let lines = ["a, \"b\"", "", " NULL "];
    strings(&lines).write().single_file(true).text(&path).unwrap();
    assert_eq!(std::fs::read(&path).unwrap()[..2], [0x1f, 0x8b]);
    assert_eq!(read::text(&path).load::<String>().unwrap().collect().unwrap(), lines);
}

#[test]
fn a_special_character_is_found_at_every_place_of_every_length() {
    for mark in ['"', ',', ';', '|', '\\', '\n', '\u{1f}', '~', 'é'] {
        let text =
            |len: usize, at: usize| format!("{}{mark}{}", "x".repeat(at), "x".repeat(len - at));
        let texts: Vec<String> =
            (0..36).flat_map(|len| (0..=len).map(move |at| text(len, at))).collect();
        let line = |text: &String| match mark {
            '\\' | 'é' => format!("{text}\n"),
            _ => format!("\"{}\"\n", text.replace('"', "\"\"")),
        };
        let rows = Dataset::from(texts.clone());
        let written = csv(rows.write().header(false).delimiter("~"));
        assert_eq!(written, texts.iter().map(line).collect::<String>());

        let mut json = Vec::new();
        rows.write().json_to(&mut json).unwrap();
        let line = |text| format!("{}\n", serde_json::json!({ "value": text }));
        assert_eq!(String::from_utf8(json).unwrap(), texts.iter().map(line).collect::<String>());
    }
}
