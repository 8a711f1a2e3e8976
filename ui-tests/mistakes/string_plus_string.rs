use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, produit: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.select(label = _.ville + _.produit));
}

fn main() {}
