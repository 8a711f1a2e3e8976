use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, remise: Option<f64>, quantite: i32 }

#[derive(Encoder)]
struct Priced { prix: f64 }

fn dear<T: Has<Priced>>(_: Dataset<T>) {}

fn report(sales: Dataset<Sale>) {
    dear(pipeline!(sales.with_column(prix = _.remise)));
}

fn main() {}
