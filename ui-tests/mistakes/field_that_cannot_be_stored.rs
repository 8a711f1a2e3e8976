use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    seen: std::time::Instant,
    prix: f64,
}

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0)).collect();
}

fn main() {}
