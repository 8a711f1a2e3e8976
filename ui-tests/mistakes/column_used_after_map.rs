use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.map(_.prix * 2.0).filter(_.prix > 100.0));
}

fn main() {}
