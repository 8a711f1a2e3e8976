use fuseline::prelude::*;

#[derive(Encoder)]
union Amount { units: i64, prix: f64 }

fn main() {}
