use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.window(order_by(_.at), week = sum(_.prix).range(-6..=0)));
}

fn main() {}
