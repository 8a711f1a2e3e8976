use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let cities = vec!["Rabat".to_owned()];
    let _ = pipeline!(sales.join(cities, using(ville)));
}

fn main() {}
