//! The verbs and functions of the untyped `DataFrame`.

mod builders;
mod mistakes;
mod model;
mod names;
mod spark;

use std::path::{Path, PathBuf};

use fuseline::prelude::*;

fn stored_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("data/frame").join(name)
}

/// A column of each type, with its edge values and a row of nulls.
fn table() -> DataFrame {
    let schema = "id INT, b TINYINT, i INT, l BIGINT, f FLOAT, d DOUBLE, m DECIMAL(10,2), \
        n DECIMAL(8,3), s STRING, t STRING, day DATE, at TIMESTAMP, ok BOOLEAN";
    read::csv(stored_file("table.csv")).schema(schema).frame().unwrap().cache()
}

#[track_caller]
fn lines(frame: fuseline::Result<DataFrame>) -> Vec<String> {
    frame.unwrap().collect().unwrap().iter().map(ToString::to_string).collect()
}
