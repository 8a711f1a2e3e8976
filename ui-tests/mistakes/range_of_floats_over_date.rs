use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { day: Date, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.window(order_by(_.day), week = sum(_.prix).range(-6.5..=0.0)));
}

fn main() {}
