use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    #[encoder(skip)]
    cost: f64,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.cost > 100.0));
}

fn main() {}
