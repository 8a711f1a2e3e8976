use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.window(order_by(_.prix), before = lag(_.prix)).select(rise = _.prix - _.before));
}

fn main() {}
