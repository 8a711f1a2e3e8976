//! Saves the bundled sales in an SQLite file, and adds a table of each city's total to it.
//!
//! ```text
//! cargo run --release --features sqlite --example sales_in_sqlite -- sales.sqlite
//! ```

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    ville: String,
    prix: f64,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("give the path of the file to write")?;
    let all_columns = read::csv(concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv")).frame()?;
    all_columns.write().mode(SaveMode::Overwrite).sqlite(&path, "sales")?;

    let sales = read::sqlite(&path).table("sales").load::<Sale>()?;
    let by_city = pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix)));
    by_city.write().mode(SaveMode::Overwrite).sqlite(&path, "totals")?;

    Ok(read::sqlite(&path).table("totals").frame()?.show(usize::MAX)?)
}
