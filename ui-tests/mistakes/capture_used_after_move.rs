use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let city = String::from("Rabat");
    let _ = pipeline!(sales.filter(_.ville == city));
    println!("{city}");
}

fn main() {}
