//! Prices each trade against the latest quote of its symbol, unless that is over a minute old, and
//! against the mean price of the five minutes up to it.
//!
//! ```text
//! cargo run --release --example trade_prices
//! ```
//!
//! The bundled trades and quotes are invented.

use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Trade {
    symbol: String,
    at: Timestamp,
    price: f64,
}

#[derive(Encoder)]
struct Quote {
    symbol: String,
    at: Timestamp,
    bid: f64,
    ask: f64,
}

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data");

fn main() -> fuseline::Result<()> {
    let trades = read::csv(format!("{DATA}/trades.csv")).load::<Trade>()?;
    let quotes = read::csv(format!("{DATA}/quotes.csv")).load::<Quote>()?;
    let five_minutes = Duration::from_secs(300);

    let priced = pipeline!(
        trades
            .asof_join(quotes, |l, r| {
                l.symbol == r.symbol && r.at <= l.at && l.at <= r.at.add_minutes(1)
            })
            .window(
                partition_by(_.symbol),
                order_by(_.at),
                mean = avg(_.price).trailing(five_minutes)
            )
            .select(_.symbol, _.at, _.price, mid = (_.bid? + _.ask?) / 2.0, _.mean)
            .sort_by(_.symbol, _.at)
    );
    priced.show_untruncated(usize::MAX)
}
