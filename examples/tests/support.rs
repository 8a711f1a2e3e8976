use std::ffi::OsStr;
use std::process::{Command, Output};

/// Runs an example that cargo has built beside this test.
pub fn run(example: &str, arguments: &[&dyn AsRef<OsStr>]) -> Output {
    let this_test = std::env::current_exe().unwrap();
    let binary = this_test.parent().unwrap().with_file_name("examples").join(example);
    let output = Command::new(binary).args(arguments.iter().map(AsRef::as_ref)).output();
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
