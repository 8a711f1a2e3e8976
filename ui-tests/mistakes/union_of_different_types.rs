use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, quantite: i32 }

#[derive(Encoder)]
struct Refund { prix: f64, ville: String, remise: f64, quantite: i64 }

fn report(sales: Dataset<Sale>, refunds: Dataset<Refund>) {
    let _ = pipeline!(sales.union(refunds)).collect();
}

fn main() {}
