use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    #[encoder(rename = "prix")]
    cost: f64,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0)).collect();
}

fn main() {}
