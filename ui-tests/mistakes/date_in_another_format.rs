use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { date: Date, ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.date > date!("31/12/2020")));
}

fn main() {}
