use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, store_id: i64 }

#[derive(Encoder)]
struct Store { id: i64, area: f64 }

fn report(sales: Dataset<Sale>, stores: Dataset<Store>) {
    let _ = pipeline!(sales.join(stores, using(shop)));
}

fn main() {}
