use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, quantite: i32 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.unpivot(ville, amount, _.prix, _.remise));
}

fn main() {}
