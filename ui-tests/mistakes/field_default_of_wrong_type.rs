use fuseline::prelude::*;

fn one() -> f64 { 1.0 }

#[derive(Encoder)]
struct Sale {
    #[encoder(default = "one")]
    units: i64,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0)).collect();
}

fn main() {}
