use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { day: Date, prix: f64 }

fn report(sales: Dataset<Sale>, gap: Duration) {
    let _ = pipeline!(sales.group_by(visit = session(_.day, gap)).agg(n = count()));
}

fn main() {}
