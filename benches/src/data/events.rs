//! A table that is ten times the memory limit of the `memory` suite.

use std::path::Path;

use fastrand::Rng;

use super::table::{float, int64, text, write};
use crate::Result;

/// Each row is three numbers and 26 bytes of text, so the values alone are 2 GB.
const ROWS: i64 = 40_000_000;

/// Spreads ids out, so that no engine can index them directly.
fn scattered(number: i64) -> i64 {
    number.wrapping_mul(0x5851_f42d_4c95_7f2d)
}

pub fn generate(folder: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(4);
    // Quarters add up exactly in any order.
    let events =
        (0..ROWS).map(|row| (row, rng.i64(0..2 * ROWS), f64::from(rng.i32(0..4000)) / 4.0));
    type Event = (i64, i64, f64);
    let columns = [
        int64("id", |event: &Event| scattered(event.0)),
        int64("key", |event: &Event| scattered(event.1)),
        float("value", |event: &Event| event.2),
        text("label", |event: &Event| format!("event of customer {:08}", event.1)),
    ];
    write(folder, "events", events, &columns)
}
