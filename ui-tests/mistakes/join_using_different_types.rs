use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

#[derive(Encoder)]
struct Store { ville: i32 }

fn report(sales: Dataset<Sale>, stores: Dataset<Store>) {
    let _ = pipeline!(sales.join(stores, using(ville)));
}

fn main() {}
