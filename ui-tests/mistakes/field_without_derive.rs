use fuseline::prelude::*;

struct Store { id: i64 }

#[derive(Encoder)]
struct Sale {
    store: Store,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0)).collect();
}

fn main() {}
