//! Totals a sales file by city the RDD way: lines of text, pairs and `reduce_by_key`.
//!
//! ```text
//! cargo run --release --example sales_by_city_rdd [FILE [OUTPUT_FOLDER]]
//! ```

use std::path::PathBuf;

use fuseline::prelude::*;

const BUNDLED_SALES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv");

fn city_and_price(line: String) -> Result<(String, f64), String> {
    let fields: Vec<&str> = line.split(',').collect();
    let [_date, city, _product, price] = fields[..] else {
        return Err(format!("a sale has four fields: {line}"));
    };
    Ok((city.to_owned(), price.parse().map_err(|_| format!("the price is no number: {line}"))?))
}

fn main() -> fuseline::Result<()> {
    let mut paths = std::env::args_os().skip(1).map(PathBuf::from);
    let lines = read::text(paths.next().unwrap_or(BUNDLED_SALES.into())).load::<String>()?;
    let header = lines.first()?.unwrap_or_default();
    let totals = lines
        .filter(move |line| *line != header)
        .try_map(city_and_price)
        .reduce_by_key(|a, b| a + b)
        .cache();

    totals.for_each(|(city, total)| println!("{city}: {total}"))?;
    match paths.next() {
        Some(folder) => totals.save_as_text_file(folder),
        None => Ok(()),
    }
}
