//! Loads the bundled sales into PostgreSQL, and totals those of one year into a second table.
//!
//! ```text
//! cargo run --release --features postgres --example sales_in_postgres -- postgres://user@host/database
//! ```
//!
//! It overwrites the tables `example_sales` and `example_totals`.

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    date: Date,
    ville: String,
    prix: f64,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let url = std::env::args().nth(1).ok_or("give the URL of a database")?;
    let file = read::csv(concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv")).load::<Sale>()?;
    file.write().mode(SaveMode::Overwrite).postgres(&url, "example_sales")?;

    // The server tests the dates, and sends only the rows that pass.
    let sales = read::postgres(&url).table("example_sales").load::<Sale>()?;
    let totals = pipeline!(
        sales
            .filter(_.date >= date!("2020-01-01") && _.date < date!("2021-01-01"))
            .group_by(_.ville)
            .agg(total = sum(_.prix), orders = count())
    );
    totals.write().mode(SaveMode::Overwrite).postgres(&url, "example_totals")?;

    let best = read::postgres(&url).query("SELECT * FROM example_totals ORDER BY total DESC");
    Ok(best.frame()?.show(3)?)
}
