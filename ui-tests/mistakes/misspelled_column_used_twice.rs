use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.pirx > 100.0).group_by(_.ville).agg(total = sum(_.pirx)).sort_by(_.total));
}

fn main() {}
