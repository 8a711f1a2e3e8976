//! The tables of the H2O db-benchmark, in its shapes `G1_1e7_1e2_0_0` and `J1_1e7_NA_0_0`:
//! ten million rows in random order, with no nulls.

use std::iter::repeat_with;
use std::path::Path;

use fastrand::Rng;

use super::table::{float, int32, text, write};
use crate::Result;

const ROWS: usize = 10_000_000;

/// A number below 100 with six decimals.
fn measurement(rng: &mut Rng) -> f64 {
    f64::from(rng.u32(..100_000_000)) / 1e6
}

struct GroupRow {
    ids: [i32; 6],
    v1: i32,
    v2: i32,
    v3: f64,
}

pub fn generate_group_by(folder: &Path) -> Result<()> {
    const FEW: i32 = 100;
    const MANY: i32 = ROWS as i32 / FEW;
    let mut rng = Rng::with_seed(1);
    let rows = repeat_with(|| GroupRow {
        ids: [FEW, FEW, MANY, FEW, FEW, MANY].map(|groups| rng.i32(1..=groups)),
        v1: rng.i32(1..=5),
        v2: rng.i32(1..=15),
        v3: measurement(&mut rng),
    });
    let columns = [
        text("id1", |row: &GroupRow| format!("id{:03}", row.ids[0])),
        text("id2", |row: &GroupRow| format!("id{:03}", row.ids[1])),
        text("id3", |row: &GroupRow| format!("id{:010}", row.ids[2])),
        int32("id4", |row: &GroupRow| row.ids[3]),
        int32("id5", |row: &GroupRow| row.ids[4]),
        int32("id6", |row: &GroupRow| row.ids[5]),
        int32("v1", |row: &GroupRow| row.v1),
        int32("v2", |row: &GroupRow| row.v2),
        float("v3", |row: &GroupRow| row.v3),
    ];
    write(folder, "x", rows.take(ROWS), &columns)
}

pub fn generate_join(folder: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(2);
    let sizes = [ROWS / 1_000_000, ROWS / 1_000, ROWS];
    let [(left1, right1), (left2, right2), (left3, right3)] =
        sizes.map(|size| overlapping_keys(size, &mut rng));
    write_join_table(folder, "x", &[&left1, &left2, &left3], "v1", &mut rng)?;
    write_join_table(folder, "small", &[&right1], "v2", &mut rng)?;
    write_join_table(folder, "medium", &[&right1, &right2], "v2", &mut rng)?;
    write_join_table(folder, "big", &[&right1, &right2, &right3], "v2", &mut rng)
}

/// Gives `size` distinct keys for each side of a join, of which the sides share nine in ten.
fn overlapping_keys(size: usize, rng: &mut Rng) -> (Vec<i32>, Vec<i32>) {
    let unshared = size / 10;
    let mut keys: Vec<i32> = (1..).take(size + unshared).collect();
    rng.shuffle(&mut keys);
    (keys[..size].to_vec(), keys[unshared..].to_vec())
}

/// Writes a row for each key of the last set. Each set gives an integer column, in which all of
/// its keys occur, and the same column again as text.
fn write_join_table(
    folder: &Path,
    name: &str,
    key_sets: &[&[i32]],
    value_name: &'static str,
    rng: &mut Rng,
) -> Result<()> {
    let rows = key_sets[key_sets.len() - 1].len();
    let mut ids = Vec::new();
    for keys in key_sets {
        let mut column = keys.to_vec();
        column.resize_with(rows, || keys[rng.usize(..keys.len())]);
        rng.shuffle(&mut column);
        ids.push(column);
    }
    let values: Vec<f64> = repeat_with(|| measurement(rng)).take(rows).collect();

    let mut columns = Vec::new();
    for (name, ids) in ["id1", "id2", "id3"].into_iter().zip(&ids) {
        columns.push(int32(name, |&row: &usize| ids[row]));
    }
    for (name, ids) in ["id4", "id5", "id6"].into_iter().zip(&ids) {
        columns.push(text(name, |&row: &usize| format!("id{}", ids[row])));
    }
    columns.push(float(value_name, |&row: &usize| values[row]));
    write(folder, name, 0..rows, &columns)
}
