use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > lit(100.0)));
}

fn main() {}
