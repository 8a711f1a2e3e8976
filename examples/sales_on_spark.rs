//! Totals a sales file by city, on a Spark cluster. Without a master, it runs in this process.
//!
//! ```text
//! FUSELINE_SPARK_MASTER='local-cluster[2,1,1024]' \
//!     cargo run --release --features spark --example sales_on_spark [FILE]
//! ```

use std::path::PathBuf;

use fuseline::cluster::Cluster;
use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    date: Date,
    ville: String,
    produit: String,
    prix: f64,
}

const BUNDLED_SALES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv");

fn show_totals(path: PathBuf) -> fuseline::Result<()> {
    let sales = read::csv(path).load::<Sale>()?;
    let totals = pipeline!(
        sales.group_by(_.ville).agg(total = sum(_.prix), orders = count()).sort_by(_.ville)
    );
    totals.show_untruncated(usize::MAX)
}

fn main() -> fuseline::Result<()> {
    // Executors run this same program, and go no further than this line.
    let cluster = Cluster::builder().job("sales by city", show_totals).start()?;
    let path = std::env::args_os().nth(1).map_or(BUNDLED_SALES.into(), PathBuf::from);
    cluster.run(show_totals, path)
}
