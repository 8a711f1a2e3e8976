use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.window(partition_by(_.ville), double = _.prix * 2.0));
}

fn main() {}
