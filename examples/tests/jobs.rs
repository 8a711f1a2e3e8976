//! The examples that stand for everyday Spark jobs, beside DuckDB's answers in `tests/data/jobs`.

use std::ffi::OsStr;

use crate::support::{stdout_of, table_cells};

#[track_caller]
fn assert_prints(example: &str, flags: &str, answer: &str) {
    let flags: Vec<&str> = flags.split_whitespace().collect();
    let flags: Vec<&dyn AsRef<OsStr>> = flags.iter().map(|flag| flag as _).collect();
    let printed = stdout_of(example, &flags);
    let path = format!("{}/../tests/data/jobs/{answer}.csv", env!("CARGO_MANIFEST_DIR"));
    let (ours, answer) = (table_cells(&printed), std::fs::read_to_string(path).unwrap());
    assert_eq!(ours.len(), answer.lines().count(), "{printed}");
    for (ours, line) in ours.iter().zip(answer.lines()) {
        let theirs: Vec<&str> = line.split(',').collect();
        let agree =
            |(ours, theirs): (&&str, &&str)| match (ours.parse::<f64>(), theirs.parse::<f64>()) {
                (Ok(ours), Ok(theirs)) => (ours - theirs).abs() < 1e-9,
                _ => ours == theirs,
            };
        assert!(
            ours.len() == theirs.len() && ours.iter().zip(&theirs).all(agree),
            "{ours:?} is not {line}"
        );
    }
}

#[test]
fn each_job_gives_duckdbs_answer() {
    for job in ["customer_history", "daily_sessions", "retention", "trade_prices", "address_ranges"]
    {
        assert_prints(job, "", job);
    }
}

#[test]
fn the_report_follows_its_flags() {
    assert_prints("invoice_report", "", "invoice_report");
    let flags = "--latest --credits --net --cap 30 --page 2";
    assert_prints("invoice_report", flags, "invoice_report_with_flags");
}
