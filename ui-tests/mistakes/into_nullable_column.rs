use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

#[derive(Encoder)]
struct Total { total: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(total = sum(_.prix)).into::<Total>());
}

fn main() {}
