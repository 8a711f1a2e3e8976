use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, quantite: i32 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.explode_outer(a = _.ville.chars(), b = _.ville.bytes()));
}

fn main() {}
