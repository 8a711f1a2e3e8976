use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { date: Date, ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(spread = stddev(_.date)));
}

fn main() {}
