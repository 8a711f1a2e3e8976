//! Seeded rows with every kind of key.

use fuseline::prelude::*;

#[derive(Encoder, Clone, Debug, PartialEq)]
pub struct Order {
    pub id: i64,
    pub customer: Option<i64>,
    pub city: String,
    pub weight: f64,
    #[encoder(rename = "Tip")]
    pub tip: Option<i32>,
    pub units: i32,
    pub items: Option<Vec<i32>>,
}

/// Customers and cities each take about `keys` values.
pub fn orders(rows: usize, keys: u32, seed: u64) -> Vec<Order> {
    let mut random = fastrand::Rng::with_seed(seed);
    let order = |id| Order {
        id,
        customer: (random.u8(..20) > 0).then(|| i64::from(random.u32(..keys)) * 1_000_003),
        city: format!(
            "{}{}",
            ["", "a city with a long name "][random.usize(..2)],
            random.u32(..keys) / 2
        ),
        weight: [f64::NAN, -0.0, 0.0, 1.5, f64::INFINITY][random.usize(..5)],
        tip: random.bool().then(|| random.i32(..4).rem_euclid(4)),
        units: random.i32(0..5),
        items: (random.u8(..4) > 0)
            .then(|| (0..random.u8(..4)).map(|_| random.i32(0..9)).collect()),
    };
    (0..rows as i64).map(order).collect()
}

pub fn in_partitions(rows: &[Order], count: usize) -> Dataset<Order> {
    Dataset::from(rows.to_vec()).with_partitions(count)
}
