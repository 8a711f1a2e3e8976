//! The untyped `DataFrame`. Spark's answers are stored by `tests/data/frame/spark_answers.py`.

mod failures;
mod maps;
mod mistakes;
mod model;
mod properties;
mod schemas;
mod show;
mod spark;
mod typed;
mod unrounded;

use fuseline::Job;
use fuseline::prelude::*;

use crate::support::repository_file;

/// A column of each type, with its edge values and a row of nulls.
fn table() -> DataFrame {
    let schema = "id INT, b TINYINT, i INT, l BIGINT, f FLOAT, d DOUBLE, m DECIMAL(10,2), \
        n DECIMAL(8,3), s STRING, t STRING, day DATE, at TIMESTAMP, ok BOOLEAN";
    read::csv(repository_file("tests/data/frame/table.csv")).schema(schema).frame().unwrap()
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(repository_file("tests/data/frame").join(name)).unwrap()
}

/// The rows as sorted text, which must be the same with the optimizer on and off.
#[track_caller]
fn lines(frame: fuseline::Result<DataFrame>) -> Vec<String> {
    let frame = frame.unwrap();
    let [optimized, written] = [true, false].map(|is_on| {
        let rows = Job::new().optimize(is_on).run(|| frame.collect()).unwrap();
        let mut lines: Vec<String> = rows.iter().map(ToString::to_string).collect();
        lines.sort();
        lines
    });
    assert_eq!(optimized, written, "{}", frame.explain_string());
    optimized
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: fuseline::Result<T>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}
