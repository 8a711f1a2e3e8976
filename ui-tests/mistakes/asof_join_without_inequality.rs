use fuseline::prelude::*;

#[derive(Encoder)]
struct Trade { sym: String, at: Timestamp, size: i64 }

#[derive(Encoder)]
struct Quote { sym: String, at: Timestamp, day: Date, bid: f64, size: i64 }

fn report(trades: Dataset<Trade>, quotes: Dataset<Quote>) {
    let _ = pipeline!(trades.asof_join(quotes, |l, r| l.sym == r.sym));
}

fn main() {}
