use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let rows: i32 = 10;
    let _ = pipeline!(sales.limit(rows));
}

fn main() {}
