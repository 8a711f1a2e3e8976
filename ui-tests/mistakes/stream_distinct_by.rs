use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, quantite: i32 }

fn report(sales: Stream<Sale>) {
    let _ = pipeline!(sales.distinct_by(_.ville));
}

fn main() {}
