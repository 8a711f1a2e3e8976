//! The `.txt` files here are what `--struct` prints. They are compiled too, and load their files.

use std::path::{Path, PathBuf};

use crate::support::{run, stdout_of, table_cells};

fn repository_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn json_lines(path: &Path) -> String {
    stdout_of("inspect", &[&path, &"--jsonl"])
}

#[test]
fn shows_the_schema_the_first_rows_and_the_guesses() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("export");
    std::fs::write(&path, b"jour;ville;prix\n31/01/2021;F\xe8s;1,5\n01/02/2021;Rabat;2\n").unwrap();
    let printed = stdout_of("inspect", &[&path, &"--rows", &"1"]);
    assert_eq!(table_cells(&printed), [["jour", "ville", "prix"], ["2021-01-31", "Fès", "1.5"]]);
    for part in ["jour: date", "prix: double", "2 rows of csv", "guessed encoding windows-1252"] {
        assert!(printed.contains(part), "{part} is not in: {printed}");
    }
}

#[test]
fn every_format_is_recognized_with_or_without_its_name() {
    let written = repository_file("tests/data/written");
    let expected = std::fs::read_to_string(written.join("flat.json")).unwrap();
    let first_columns = |lines: &str| -> Vec<String> {
        lines.lines().map(|line| line.split_once(",\"single\"").unwrap().0.into()).collect()
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("_SUCCESS"), "").unwrap();
    let names = "flat.csv flat.csv.gz flat.json array.json.zst flat.parquet flat.avro flat.arrow";
    for name in names.split(' ') {
        std::fs::copy(written.join(name), folder.path().join("part")).unwrap();
        for path in [written.join(name), folder.path().into(), folder.path().join("p*")] {
            assert_eq!(first_columns(&json_lines(&path)), first_columns(&expected), "{name}");
        }
    }
    assert!(json_lines(&written.join("colors.txt")).starts_with("{\"value\":\"Red\"}\n"));
}

#[test]
fn json_lines_have_iso_dates_and_every_digit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    let rows = "day,at,zip,id\n31/12/2020,2020-12-31 23:59,00123,12345678901234567890\n,,a,\n";
    std::fs::write(&path, rows).unwrap();
    assert_eq!(
        json_lines(&path).lines().collect::<Vec<_>>(),
        [
            r#"{"day":"2020-12-31","at":"2020-12-31T23:59:00Z","zip":"00123","id":12345678901234567890}"#,
            r#"{"day":null,"at":null,"zip":"a","id":null}"#,
        ]
    );
    std::fs::write(&path, "").unwrap();
    assert_eq!(json_lines(&path), "");
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    std::fs::write(&path, "day,n\n01/02/2020,1\n").unwrap();
    let refused = run("inspect", &[&path]);
    assert_eq!(refused.status.code(), Some(1));
    assert!(String::from_utf8(refused.stderr).unwrap().contains("--date-order day-first"));
    let settled =
        |output: &str| stdout_of("inspect", &[&path, &"--date-order=month-first", &output]);
    assert_eq!(settled("--jsonl"), "{\"day\":\"2020-01-02\",\"n\":1}\n");
    assert!(settled("--struct=A").contains(".date_order(read::DateOrder::MonthFirst).load::<A>()"));
}

#[test]
fn a_failure_exits_non_zero_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let long = format!("a,b\n{}1,2,3\n", "1,2\n".repeat(9000));
    std::fs::write(folder.path().join("long.csv"), long).unwrap();
    std::fs::write(folder.path().join("cut.parquet"), "PAR1\x15\0\0\0\0\0\0\0\0").unwrap();
    for (name, flag, code, cause) in [
        ("absent.csv", "--jsonl", 1, "absent.csv"),
        ("cut.parquet", "--struct=A", 1, "cut.parquet"),
        ("long.csv", "--rows=1", 1, "line 9002"),
        ("long.csv", "--jsonl", 1, "line 9002"),
        ("long.csv", "--struct=my type", 2, "identifier"),
        ("long.csv", "--struct=Date", 2, "type of that name"),
        ("long.csv", "--json", 2, "usage"),
    ] {
        let output = run("inspect", &[&folder.path().join(name), &flag]);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(code) && message.contains(cause), "{flag}: {message}");
    }
}

/// A module with the struct that is stored for a file, and a test that it is what `--struct` prints
/// and that it loads the rows which `--jsonl` prints.
macro_rules! pasted {
    ($($module:ident: $reader:ident($path:literal);)*) => {$(
        mod $module {
            include!(concat!(stringify!($module), ".txt"));

            #[test]
            fn the_printed_struct_loads_its_file() {
                let path = super::repository_file($path);
                let printed = super::stdout_of("inspect", &[&path, &"--struct", &"Row"]);
                let stored = include_str!(concat!(stringify!($module), ".txt"));
                assert_eq!(printed.replace(&format!("{path:?}"), "PATH"), stored);
                let rows = read::$reader(&path).load::<Row>().unwrap().collect().unwrap();
                let mut json = Vec::new();
                Dataset::from(rows).write().json_to(&mut json).unwrap();
                assert_eq!(String::from_utf8(json).unwrap(), super::json_lines(&path));
            }
        }
    )*};
}

pasted! {
    awkward: csv("examples/tests/inspect/awkward.csv");
    nested_json: json("tests/data/written/nested.json");
    nested_parquet: parquet("tests/data/written/nested.parquet");
    shapes: avro("tests/data/reading/shapes.avro");
}
