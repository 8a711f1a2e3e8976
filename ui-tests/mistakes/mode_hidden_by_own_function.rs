use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn mode(prices: Vec<f64>) -> f64 {
    prices[0]
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.group_by(_.ville).agg(usual = mode(_.prix)));
}

fn main() {}
