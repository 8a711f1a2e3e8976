use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, at: Timestamp }

fn report(sales: Stream<Sale>, gap: Duration) {
    let _ = pipeline!(sales.group_by(_.ville, visit = session(_.at, gap)).agg(n = count()));
}

fn main() {}
