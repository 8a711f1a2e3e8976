use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    #[encoder(rename = City)]
    ville: String,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0)).collect();
}

fn main() {}
