use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.window(order_by(_.prix), place = rank().when(_.prix > 0.0)));
}

fn main() {}
