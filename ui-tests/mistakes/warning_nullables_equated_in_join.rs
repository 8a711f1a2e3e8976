#![deny(deprecated)]
use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, avoir: Option<f64> }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.semi_join(sales, |l, r| l.remise == r.avoir || l.prix > r.prix));
}

fn main() {}
