use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: Decimal<2> }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.prix > 100.0));
}

fn main() {}
