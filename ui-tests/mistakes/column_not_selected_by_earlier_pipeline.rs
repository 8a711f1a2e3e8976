use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let cities = pipeline!(sales.select(_.ville));
    let _ = pipeline!(cities.filter(_.prix > 100.0));
}

fn main() {}
