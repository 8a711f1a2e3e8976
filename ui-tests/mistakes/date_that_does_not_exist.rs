use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { date: Date, ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.date > date!("2021-02-30")));
}

fn main() {}
