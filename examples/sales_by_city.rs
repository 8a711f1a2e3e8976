//! Totals a sales file by city.
//!
//! ```text
//! cargo run --release --example sales_by_city [FILE]
//! ```

use std::path::PathBuf;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    date: Date,
    ville: String,
    produit: String,
    prix: f64,
}

const BUNDLED_SALES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv");

fn main() -> fuseline::Result<()> {
    let path = std::env::args_os().nth(1).map_or(BUNDLED_SALES.into(), PathBuf::from);
    let sales = read::csv(path).load::<Sale>()?;
    let totals = pipeline!(
        sales.group_by(_.ville).agg(total = sum(_.prix), orders = count()).sort_by(_.ville)
    );
    totals.show_untruncated(usize::MAX)
}
