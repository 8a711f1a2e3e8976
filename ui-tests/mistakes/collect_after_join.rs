use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, store_id: i64 }

#[derive(Encoder)]
struct Store { id: i64, area: f64 }

fn report(sales: Dataset<Sale>, stores: Dataset<Store>) {
    let joined = pipeline!(sales.join(stores, |l, r| l.store_id == r.id));
    let _ = joined.collect();
}

fn main() {}
