use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { date: Date, ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.date >= "2020-01-01"));
}

fn main() {}
