use fuseline::prelude::*;

struct Store { id: i64 }

#[derive(Encoder)]
struct Sale {
    stores: Option<Vec<Store>>,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0)).collect();
}

fn main() {}
