use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

#[derive(Clone)]
struct Mode;

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(usual = aggregate(Mode, _.prix)));
}

fn main() {}
