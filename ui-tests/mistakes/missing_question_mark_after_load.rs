use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn main() {
    let loaded = read::csv("ventes.csv").load::<Sale>();
    let _ = pipeline!(loaded.filter(_.prix > 100.0));
}
