//! From a frame with an inferred schema to a `Dataset<Stock>`, on daily share prices.
//!
//! ```text
//! cargo run --release --example stocks [AAPL.csv]
//! ```
//!
//! The bundled prices are invented. The columns are those that Yahoo Finance exports, so its
//! `AAPL.csv` can be given instead.

use std::path::PathBuf;

use fuseline::prelude::*;

/// A field finds its column whatever the case and the spacing: `adj_close` is `Adj Close`.
#[derive(Encoder, Debug)]
struct Stock {
    date: Date,
    open: f64,
    high: f64,
    low: f64,
    close: f64,
    adj_close: f64,
    volume: i64,
}

const BUNDLED_PRICES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/prices.csv");

fn main() -> fuseline::Result<()> {
    let path = std::env::args_os().nth(1).map_or(BUNDLED_PRICES.into(), PathBuf::from);

    // Untyped: a wrong name is an error when the program runs.
    let frame = read::csv(path).frame()?;
    frame.print_schema()?;
    frame.select(["Date", "Open", "Close"])?.show(3)?;
    println!("{} days opened above 100", frame.filter(col("Open").gt(100))?.count()?);

    // Typed: a wrong name does not compile.
    let stocks: Dataset<Stock> = frame.as_typed()?;
    println!("first: {:?}", stocks.first()?);
    let years = pipeline!(
        stocks
            .filter(_.open > 100.0)
            .group_by(year = _.date.year())
            .agg(days = count(), close = avg(_.close))
            .sort_by(_.year)
    );
    years.show(usize::MAX)
}
