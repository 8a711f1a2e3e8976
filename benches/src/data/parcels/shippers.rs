//! The businesses that send parcels.

use std::path::Path;

use fastrand::Rng;

use super::{FIRST_DAY, pick_by_share};
use crate::Result;
use crate::data::table::{date, int32, text, write};
use crate::data::{pick, pick_skewed, skewed};

const INDUSTRIES: [&str; 10] = [
    "Fashion",
    "Electronics",
    "Homeware",
    "Pharmacy",
    "Publishing",
    "Food",
    "Crafts",
    "Car parts",
    "Jewellery",
    "Laboratories",
];
const PLANS: [(&str, u32); 4] =
    [("Pay as you go", 60), ("Starter", 25), ("Volume", 12), ("Enterprise", 3)];
const NAME_WORDS: [&str; 8] =
    ["Amber", "Birchwood", "Copper", "Harbour", "Juniper", "Meadow", "Northgate", "Red Fox"];
const LEGAL_FORMS: [&str; 4] = ["Ltd", "Trading", "& Co", "Group"];

struct Shipper {
    id: i32,
    name: String,
    industry: &'static str,
    plan: &'static str,
    joined_day: i32,
}

pub fn write_shippers(folder: &Path, count: u64, rng: &mut Rng) -> Result<()> {
    let draw = |id| Shipper {
        id,
        name: format!("{} {id} {}", pick(&NAME_WORDS, rng), pick_skewed(&LEGAL_FORMS, rng)),
        industry: pick_skewed(&INDUSTRIES, rng),
        plan: pick_by_share(&PLANS, rng),
        joined_day: FIRST_DAY - skewed(3650, rng) as i32,
    };
    let columns = [
        int32("shipper_id", |row: &Shipper| row.id),
        text("shipper_name", |row: &Shipper| row.name.clone()),
        text("industry", |row: &Shipper| row.industry),
        text("plan", |row: &Shipper| row.plan),
        date("joined_date", |row: &Shipper| row.joined_day),
    ];
    write(folder, "shippers", (1..=count as i32).map(draw), &columns)
}
