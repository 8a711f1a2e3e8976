//! Totals a colleague's workbook by city, and writes the totals as another. The sheet has a title
//! above its table and a row of totals below.
//!
//! ```text
//! cargo run --release --features excel --example sales_workbook [OUTPUT.xlsx] [INPUT.xlsx]
//! ```

use std::path::PathBuf;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    date: Date,
    ville: String,
    prix: f64,
}

const BUNDLED_SALES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.xlsx");

fn main() -> fuseline::Result<()> {
    let mut paths = std::env::args_os().skip(1).map(PathBuf::from);
    let output = paths.next().unwrap_or_else(|| std::env::temp_dir().join("totals.xlsx"));
    let input = paths.next().unwrap_or(BUNDLED_SALES.into());

    let sales = read::excel(input).sheet("Ventes").skip_totals(true).load::<Sale>()?;
    let totals = pipeline!(
        sales.group_by(_.ville).agg(total = sum(_.prix), latest = max(_.date)).sort_by(_.ville)
    );
    totals.write().mode(SaveMode::Overwrite).sheet("Totals").excel(&output)?;

    println!("Wrote {}:", output.display());
    read::excel(&output).frame()?.show_untruncated(usize::MAX)
}
