use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.group_by(_.ville).agg(usual = mode(sum(_.prix))));
}

fn main() {}
