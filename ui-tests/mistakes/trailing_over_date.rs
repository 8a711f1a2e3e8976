use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { day: Date, prix: f64 }

fn report(sales: Dataset<Sale>, gap: Duration) {
    let _ = pipeline!(sales.window(order_by(_.day), week = sum(_.prix).trailing(gap)));
}

fn main() {}
