//! A retailer's star schema: five years of sales, and the six dimensions that describe them.

mod dimensions;
mod sales;

use std::path::Path;

use fastrand::Rng;

use super::skewed;
use crate::Result;

const SEED: u64 = 3;

/// 2020-01-01, in days since 1970.
const FIRST_DAY: i32 = 18_262;
/// To the end of 2024.
const DAYS: i32 = 1827;
const STORES: i64 = 500;
/// Each channel's name, and its share of the sales in percent.
const CHANNELS: [(&str, u32); 5] =
    [("Shop", 55), ("Web", 25), ("App", 12), ("Marketplace", 6), ("Phone", 2)];
/// One starts each day, so a promotion's id is the number of its first day, from 1.
const PROMOTION_DAYS: i32 = 14;

pub fn generate(folder: &Path, scale: f64) -> Result<()> {
    let scaled = |rows: f64| (rows * scale).round() as i64;
    let (customers, rng) = (scaled(400_000.0), &mut Rng::with_seed(SEED));
    dimensions::write_calendar(folder)?;
    dimensions::write_channels(folder)?;
    dimensions::write_stores(folder, rng)?;
    dimensions::write_promotions(folder, rng)?;
    dimensions::write_customers(folder, customers, rng)?;
    let list_prices = dimensions::write_products(folder, scaled(50_000.0), rng)?;
    sales::write_sales(folder, scaled(6_000_000.0), customers, &list_prices, rng)
}

/// The key of the day of this number, from 0: its date's digits, such as 20200101.
fn date_key(day: i32) -> i32 {
    let (year, month, day) = year_month_day(day);
    year * 10_000 + month * 100 + day
}

fn year_month_day(mut day: i32) -> (i32, i32, i32) {
    for year in 2020.. {
        let february = if year % 4 == 0 { 29 } else { 28 };
        for (month, length) in (1..).zip([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
            if day < length {
                return (year, month, day + 1);
            }
            day -= length;
        }
    }
    unreachable!("the years do not end")
}
