use std::process::Stdio;

use crate::Scratch;

#[test]
fn it_explains_itself() {
    let scratch = Scratch::with(&[]);
    scratch.run("--help").expect(0, &["fuseline check SOURCE", "--sheet", "--delimiter"]);
    scratch.run("show --help").expect(0, &["usage"]);
    scratch.run("--version").expect(0, &[concat!("fuseline ", env!("CARGO_PKG_VERSION"))]);
    for (line, cause) in [
        ("", "name a command"),
        ("a.csv", "the commands are"),
        ("show", "name a source"),
        ("show a.csv b.csv", "b.csv"),
        ("show a.csv --all-rows", "--all-rows"),
        ("show a.csv --rows 1 --jsonl", "only one"),
        ("show a --version 3", "--version-as-of"),
        ("struct a.csv Date", "type of that name"),
    ] {
        scratch.run(line).expect(2, &[cause, "fuseline --help"]);
    }
}

#[test]
fn it_shows_a_glob() {
    let scratch = Scratch::with(&[("a.csv", "n;s\n1,5;x\n"), ("b.csv", "n;s\n2,5;y\n")]);
    let text = scratch.run("show *.csv --rows 1").expect(0, &["n: double", "1.5", "2 rows of csv"]);
    assert!(!text.contains("2.5"));
    let lines = scratch.run("show *.csv --jsonl").expect(0, &[]);
    assert_eq!(lines, "{\"n\":1.5,\"s\":\"x\"}\n{\"n\":2.5,\"s\":\"y\"}\n");
}

#[test]
fn a_nested_value_is_an_option_only_if_it_is_ever_null_or_missing() {
    let usual =
        r#"{"a":{"always":1,"null":1,"missing":1},"b":{"inner":1},"c":[{"n":1,"m":[1]}],"d":[]}"#;
    let last = r#"{"a":{"always":1,"null":null},"b":null,"c":[{"n":1,"m":[null]},null],"d":[]}"#;
    let scratch =
        Scratch::with(&[("a.json", &format!("{}{last}", format!("{usual}\n").repeat(10_000)))]);
    let fields = [
        "a: EventA,",
        "always: i64,",
        "null: Option<i64>,",
        "missing: Option<i64>,",
        "b: Option<EventB>,",
        "inner: i64,",
        "c: Vec<Option<EventC>>,",
        " n: i64,",
        "m: Vec<Option<i64>>,",
        "d: Vec<Option<String>>,",
    ];
    std::fs::write(scratch.path("a.rs"), scratch.run("struct a.json Event").expect(0, &fields))
        .unwrap();
    scratch.run("check a.json a.rs Event --all-rows").expect(0, &[]);
}

#[test]
fn a_closed_pipe_is_no_failure_and_changes_no_verdict() {
    let source = "#[derive(Encoder)] struct Row { absent: i64 }";
    let scratch = Scratch::with(&[("a.csv", "n\n1\n"), ("row.rs", source)]);
    for (line, code) in [
        ("--help", 0),
        ("show a.csv", 0),
        ("show a.csv --jsonl", 0),
        ("struct a.csv", 0),
        ("check a.csv row.rs Row", 1),
        ("show absent.csv", 2),
    ] {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let mut command = scratch.command(&Vec::from_iter(line.split(' ')));
        assert_eq!(
            command.stdout(closed()).stderr(closed()).status().unwrap().code(),
            Some(code),
            "{line}"
        );
    }
}

/// None of these gets as far as a connection.
#[test]
fn a_password_in_the_wrong_place_is_not_printed() {
    let scratch = Scratch::with(&[("a.csv", "n\n1\n")]);
    for line in [
        "postgres://me:hunter2@127.0.0.1/shop",
        "show a.csv postgres://me:hun\"ter@/2@127.0.0.1/shop",
        "show a.csv --rows postgresql://127.0.0.1/shop?password=hunter2",
        "show postgress://me:hunter2@127.0.0.1/shop --format csv",
        "check a.csv postgres://me:hunter2@127.0.0.1/shop Row",
    ] {
        let text = scratch.run(line).expect(2, &["***"]);
        assert!(!text.contains("hun"), "{text}");
    }
}
