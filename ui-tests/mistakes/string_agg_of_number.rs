use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.group_by(_.ville).agg(prices = string_agg(_.prix, ", ")));
}

fn main() {}
