use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(paid = count_if(_.prix)));
}

fn main() {}
