//! The untyped `DataFrame`. Spark's answers are stored by `tests/data/frame/spark_answers.py`.

mod mistakes;
mod model;
mod schemas;
mod show;
mod spark;
mod typed;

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

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: fuseline::Result<T>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}
