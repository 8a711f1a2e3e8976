use fuseline::prelude::*;

#[derive(Encoder)]
struct Priced { prix: f64 }

fn report<T: Has<Priced>>(rows: Dataset<T>, prices: Dataset<Priced>) {
    let _ = pipeline!(rows.union(prices));
}

fn main() {}
