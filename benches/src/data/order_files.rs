//! TPC-H's `orders` as CSV that is awkward to read: many small files, or one that is compressed.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::iter::empty;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use tpchgen::csv::OrderCsv;
use tpchgen::generators::{Order, OrderGenerator};

use super::{table, tpch};
use crate::Result;

const FILES: usize = 2000;

pub fn generate_split(folder: &Path, scale: f64) -> Result<()> {
    let parts = folder.join("orders");
    fs::create_dir_all(&parts)?;
    let count = OrderGenerator::calculate_row_count(scale, 1, 1) as usize;
    let mut orders = OrderGenerator::new(scale, 1, 1).iter();
    for part in 0..FILES {
        let rows = count * (part + 1) / FILES - count * part / FILES;
        let file = File::create(parts.join(format!("part-{part:04}.csv")))?;
        write_csv(file, orders.by_ref().take(rows))?;
    }
    write_types(folder)
}

pub fn generate_gzip(folder: &Path, scale: f64) -> Result<()> {
    let file = File::create(folder.join("orders.csv.gz"))?;
    let mut gzip = GzEncoder::new(file, Compression::default());
    write_csv(&mut gzip, OrderGenerator::new(scale, 1, 1).iter())?;
    gzip.finish()?;
    write_types(folder)
}

fn write_csv<'a>(output: impl Write, orders: impl Iterator<Item = Order<'a>>) -> Result<()> {
    let mut csv = BufWriter::new(output);
    writeln!(csv, "{}", OrderCsv::header())?;
    for order in orders {
        writeln!(csv, "{}", OrderCsv::new(order))?;
    }
    Ok(csv.flush()?)
}

/// The peers take a CSV table's types from the Parquet file of its name, which needs no rows.
fn write_types(folder: &Path) -> Result<()> {
    table::write(folder, "orders", empty(), &tpch::orders())
}
