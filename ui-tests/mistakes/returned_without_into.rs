use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn cities(sales: &Dataset<Sale>) -> Dataset<Sale> {
    pipeline!(sales.select(_.ville, _.prix))
}

fn report(sales: Dataset<Sale>) {
    let _ = cities(&sales);
}

fn main() {}
