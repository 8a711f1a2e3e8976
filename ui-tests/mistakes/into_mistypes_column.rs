use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

#[derive(Encoder)]
struct Total { ville: String, orders: i32 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.group_by(_.ville).agg(orders = count()).into::<Total>());
}

fn main() {}
