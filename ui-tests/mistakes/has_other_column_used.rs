use fuseline::prelude::*;

#[derive(Encoder)]
struct Priced { prix: f64 }

fn report<T: Has<Priced>>(rows: Dataset<T>) {
    let _ = pipeline!(rows.filter(_.quantite > 1));
}

fn main() {}
