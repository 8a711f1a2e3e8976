use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let mut seen = Vec::new();
    seen.push(0.0);
    let _ = pipeline!(sales.select(n = { seen.push(_.prix); seen.len() }));
}

fn main() {}
