use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, avoir: Option<f64> }

fn report(sales: Dataset<Sale>) {
    let (a, b) = (pipeline!(sales.select(_.prix)), pipeline!(sales.select(_.prix)));
    let _ = a.union(&b);
}

fn main() {}
