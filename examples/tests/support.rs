use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::{Command, Output};

/// An example that cargo has built beside this test.
pub fn binary(example: &str) -> PathBuf {
    let this_test = std::env::current_exe().unwrap();
    this_test.parent().unwrap().with_file_name("examples").join(example)
}

pub fn run(example: &str, arguments: &[&dyn AsRef<OsStr>]) -> Output {
    let output = Command::new(binary(example)).args(arguments.iter().map(AsRef::as_ref)).output();
    output.expect("`cargo test -p fuseline-examples`, with no `--test`, builds the examples")
}

/// What an example prints when it succeeds.
pub fn stdout_of(example: &str, arguments: &[&dyn AsRef<OsStr>]) -> String {
    let output = run(example, arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The cells of every line that `show` printed, headers included.
pub fn table_cells(text: &str) -> Vec<Vec<&str>> {
    let rows = text.lines().filter_map(|line| line.strip_prefix('|')?.strip_suffix('|'));
    rows.map(|row| row.split('|').map(str::trim).collect()).collect()
}

/// Lines of a city, a comma and a total in any notation, in the order of the cities.
pub fn totals(lines: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<(String, f64)> {
    let parse = |line: &str| {
        let (city, total) = line.split_once(',').unwrap();
        (city.to_owned(), total.parse().unwrap())
    };
    let mut totals: Vec<_> = lines.into_iter().map(|line| parse(line.as_ref())).collect();
    totals.sort_by(|a, b| a.0.cmp(&b.0));
    totals
}

pub fn sparks_totals() -> Vec<(String, f64)> {
    totals(include_str!("../../tests/data/expected/sales_by_city.csv").lines().skip(1))
}
