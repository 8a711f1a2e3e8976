use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { prix: f64, remise: Option<f64> }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(total = sum(_.prix).when(_.remise > 0.0)));
}

fn main() {}
