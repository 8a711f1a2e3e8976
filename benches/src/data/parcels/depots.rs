//! The depots from which couriers deliver.

use std::path::Path;

use fastrand::Rng;

use super::DEPOTS;
use crate::Result;
use crate::data::pick_skewed;
use crate::data::table::{boolean, int32, text, write};

const REGIONS: [&str; 8] =
    ["Capital", "Midlands", "South Coast", "North West", "East", "Lakes", "Highlands", "Islands"];

struct Depot {
    id: i32,
    region: &'static str,
    is_automated: bool,
}

pub fn write_depots(folder: &Path, rng: &mut Rng) -> Result<()> {
    let draw = |id| Depot { id, region: pick_skewed(&REGIONS, rng), is_automated: rng.f64() < 0.3 };
    let columns = [
        int32("depot_id", |row: &Depot| row.id),
        text("depot_name", |row: &Depot| format!("{} depot {}", row.region, row.id)),
        text("region", |row: &Depot| row.region),
        boolean("is_automated", |row: &Depot| row.is_automated),
    ];
    write(folder, "depots", (1..=DEPOTS).map(draw), &columns)
}
