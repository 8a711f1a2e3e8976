//! A table of 100 sales, on which the fixed cost of a query is all that shows.

use std::iter::repeat_with;
use std::path::Path;

use fastrand::Rng;

use super::table::{float, int32, text, write};
use crate::Result;

const CITIES: [&str; 6] = ["Agadir", "Casablanca", "Fes", "Marrakech", "Rabat", "Tanger"];

struct Sale {
    city: &'static str,
    quantity: i32,
    price: f64,
}

pub fn generate(folder: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(3);
    let sales = repeat_with(|| Sale {
        city: CITIES[rng.usize(..CITIES.len())],
        quantity: rng.i32(1..=10),
        price: f64::from(rng.u32(100..10_000)) / 100.0,
    });
    let columns = [
        text("city", |sale: &Sale| sale.city),
        int32("quantity", |sale: &Sale| sale.quantity),
        float("price", |sale: &Sale| sale.price),
    ];
    write(folder, "sales", sales.take(100), &columns)
}
