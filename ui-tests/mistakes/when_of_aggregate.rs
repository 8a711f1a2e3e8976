use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(total = sum(_.prix).when(_.prix > avg(_.prix))));
}

fn main() {}
