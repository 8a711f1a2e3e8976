use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

#[derive(Encoder)]
struct Total { ville: String, total: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.into::<Total>());
}

fn main() {}
