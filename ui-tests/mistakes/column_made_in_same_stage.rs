use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.with_column(net = _.prix * 0.8, tax = _.net * 0.2));
}

fn main() {}
