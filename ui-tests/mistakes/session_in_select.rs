use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, at: Timestamp }

fn report(sales: Dataset<Sale>, gap: Duration) {
    let _ = pipeline!(sales.select(visit = session(_.at, gap)));
}

fn main() {}
