use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

struct City { ville: String }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.into::<City>());
}

fn main() {}
