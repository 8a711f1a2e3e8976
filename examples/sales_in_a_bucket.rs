//! Keeps a sales file in an object store, with a folder for each city, and totals one city from there.
//!
//! ```text
//! cargo run --features s3 --example sales_in_a_bucket examples/data/ventes.csv s3://shop/sales
//! ```
//!
//! With the feature `azure` or `gcs`, the URL may be `az://shop/sales` or `gs://shop/sales`.

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    date: Date,
    ville: String,
    produit: String,
    prix: f64,
}

pub fn run(file: &str, url: &str) -> fuseline::Result<()> {
    let sales = read::csv(file).load::<Sale>()?;
    sales.write().mode(SaveMode::Overwrite).partition_by(["ville"]).parquet(url)?;

    let stored = read::parquet(url).load::<Sale>()?;
    let totals =
        pipeline!(stored.filter(_.ville == "Kenitra").group_by(_.ville).agg(total = sum(_.prix)));
    totals.show_untruncated(usize::MAX)
}

fn main() -> fuseline::Result<()> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [file, url] => run(file, url),
        _ => Err(fuseline::Error::external("give a CSV file and a URL")),
    }
}
