use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, quantity: i64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.select(amount = _.quantity * _.prix));
}

fn main() {}
