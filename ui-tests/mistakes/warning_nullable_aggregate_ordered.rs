#![deny(deprecated)]
use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, avoir: Option<f64> }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.group_by(_.ville).agg(rose = max(_.remise) > min(_.avoir)));
}

fn main() {}
