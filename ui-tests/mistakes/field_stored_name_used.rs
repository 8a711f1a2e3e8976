use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    #[encoder(rename = "City")]
    ville: String,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.select(_.City));
}

fn main() {}
