use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.agg(middle = approx_quantile(_.ville, 0.5)));
}

fn main() {}
