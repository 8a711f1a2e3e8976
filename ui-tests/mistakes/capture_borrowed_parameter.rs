use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn in_city(sales: &Dataset<Sale>, city: &str) -> Dataset<Sale> {
    pipeline!(sales.filter(_.ville == city))
}

fn report(sales: Dataset<Sale>) {
    let _ = in_city(&sales, "Rabat");
}

fn main() {}
