use fuseline::prelude::*;

struct Sale { ville: String, prix: f64 }

fn main() {
    let _ = read::csv("ventes.csv").load::<Sale>();
}
