//! The one row type that every step takes and gives, and the tables that plans start from.

use std::sync::LazyLock;

use fuseline::prelude::*;

use crate::support::{lasting_folder, write_row_groups};

/// No number is ever negative, and `x` is a multiple of a quarter, so that its sums are exact.
#[derive(Encoder, Clone, Debug, PartialEq, PartialOrd)]
pub struct Row {
    pub id: i64,
    pub k: i64,
    pub n: Option<i64>,
    pub v: i64,
    pub s: String,
    pub x: f64,
}

/// A row on the right of a join.
#[derive(Encoder)]
pub struct Other {
    pub id2: i64,
    pub k2: i64,
    pub n2: Option<i64>,
    pub v2: i64,
    pub s2: String,
    pub x2: f64,
}

pub const COLUMNS: [&str; 6] = ["id", "k", "n", "v", "s", "x"];

/// By every column in turn, with nulls first.
pub fn in_order(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    rows
}

pub struct Table {
    pub rows: Vec<Row>,
    pub in_memory: Dataset<Row>,
    pub in_parquet: Dataset<Row>,
}

/// Runtime filters and zone maps start above 8,192 rows, and early aggregation at some tens of thousands.
const SIZES: [i64; 6] = [0, 12, 40, 300, 9_000, 56_000];

pub static TABLES: LazyLock<[Table; 6]> = LazyLock::new(|| {
    let folder = lasting_folder("on_and_off");
    SIZES.map(|size| {
        let mut random = fastrand::Rng::with_seed(size as u64);
        let row = |id: i64| Row {
            id,
            k: random.i64(0..50),
            // Clustered, as `id` is, so that some row groups have only nulls and some have none.
            n: Some(id * 40 / size).filter(|&n| n / 8 != 1 && (n < 24 || random.u8(..4) > 0)),
            v: random.i64(0..12),
            s: format!("{}{}", ["a", "ab", "b", "é"][(id * 4 / size) as usize], random.u8(..5)),
            x: f64::from(random.u8(..)) / 4.0,
        };
        let rows: Vec<Row> = (0..size).map(row).collect();
        let (in_memory, path) =
            (Dataset::from(rows.clone()), folder.join(format!("{size}.parquet")));
        match size {
            0 => in_memory.write().parquet(&path).unwrap(),
            _ => write_row_groups(&in_memory, size as usize / 7, &path),
        }
        Table { rows, in_memory, in_parquet: read::parquet(path).load().unwrap() }
    })
});
