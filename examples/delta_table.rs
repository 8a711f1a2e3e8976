//! Keeps sales in a Delta table: loads them, corrects one city's, and looks back at the first version.
//!
//! ```text
//! cargo run --release --example delta_table --features delta -- FOLDER
//! ```

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    date: Date,
    ville: String,
    prix: f64,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let table = std::env::args_os().nth(1).ok_or("name a folder for the table")?;
    let export = read::csv(concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv"));
    export.load::<Sale>()?.write().partition_by(["ville"]).delta(&table)?;

    // One commit replaces Kenitra's partition, and leaves the others as they are.
    let sales = read::delta(&table).load::<Sale>()?;
    let corrected = pipeline!(sales.filter(_.ville == "Kenitra").update(prix = _.prix / 2.0));
    corrected.write().mode(SaveMode::OverwritePartitions).delta(&table)?;

    for version in 0..=read::delta(&table).latest_version()? {
        let sales = read::delta(&table).version(version).load::<Sale>()?;
        println!("Version {version}:");
        pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix)).sort_by(_.ville)).show(20)?;
    }
    Ok(())
}
