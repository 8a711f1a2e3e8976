use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, quantity: i64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.quantity > 1.5));
}

fn main() {}
