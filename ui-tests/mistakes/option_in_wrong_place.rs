use fuseline::prelude::*;

#[derive(Encoder)]
#[encoder(rename = "sales")]
struct Sale {
    ville: String,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0)).collect();
}

fn main() {}
