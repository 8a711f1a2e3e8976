use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, avoir: Option<f64> }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(dearest = max_by(_.ville, _.prix)));
}

fn main() {}
