//! Rows for another crate to use.

use data_flow::{Dataset, Date, Encoder, date};

#[derive(Encoder)]
pub struct Sale {
    pub day: Date,
    units: i64,
}

pub fn sales() -> Dataset<Sale> {
    let rows = [(date!("2019-12-31"), 1), (date!("2020-01-01"), 2), (date!("2020-06-01"), 4)];
    rows.into_iter().map(|(day, units)| Sale { day, units }).collect()
}
