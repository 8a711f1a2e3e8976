//! The Parquet page decoder, beside the Arrow reader of the `parquet` crate.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type};
use arrow_schema::{Field, Schema, SchemaRef};
use fuseline::prelude::*;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use tempfile::{Builder, TempPath};

use crate::Result;
use crate::lineitem::{LineItem, Table};
use crate::reading::{self, BATCH_ROWS};
use crate::timing::{Medians, take_turns};

/// As in the files of the main benchmark.
const ROW_GROUP_ROWS: usize = 250_000;
/// The two sides add the same floats in different orders.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// The crate writes the file, with its default pages and dictionaries.
pub fn write(table: &Table, codec: Compression) -> Result<TempPath> {
    let (file, path) =
        Builder::new().prefix("lineitem").suffix(".parquet").tempfile()?.into_parts();
    let properties = WriterProperties::builder()
        .set_compression(codec)
        .set_max_row_group_row_count(Some(ROW_GROUP_ROWS));
    let schema = stored_schema(table);
    let mut writer = ArrowWriter::try_new(file, schema.clone(), Some(properties.build()))?;
    for batch in &table.batches {
        writer.write(&RecordBatch::try_new(schema.clone(), batch.columns().to_vec())?)?;
    }
    writer.close()?;
    Ok(path)
}

/// Reads every column into plain arrays.
pub fn scan(table: &Table, path: &Path, runs: usize) -> Result<Medians> {
    reading::compare(table, runs, || read::parquet(path).load(), || Ok(open(table, path)?.build()?))
}

/// A filtered aggregate, in which fuseline's dictionary columns can stay coded.
pub fn q6(table: &Table, path: &Path, runs: usize) -> Result<Medians> {
    let (ours, theirs) = (our_revenue(path)?, their_revenue(table, path)?);
    let do_agree = (ours - theirs).abs() <= RELATIVE_TOLERANCE * theirs;
    if !do_agree {
        return Err(format!("fuseline gave {ours}, and the crate {theirs}").into());
    }
    take_turns(runs, || our_revenue(path), || their_revenue(table, path))
}

fn our_revenue(path: &Path) -> Result<f64> {
    let lineitem = read::parquet(path).load::<LineItem>()?;
    let total = pipeline!(
        lineitem
            .filter(
                (date!("1994-01-01")..date!("1995-01-01")).contains(&_.l_shipdate)
                    && (0.05..=0.07).contains(&_.l_discount)
                    && _.l_quantity < 24.0
            )
            .agg(revenue = sum(_.l_extendedprice * _.l_discount))
    );
    Ok(floats(&total.to_record_batches()?[0], "revenue")[0])
}

fn their_revenue(table: &Table, path: &Path) -> Result<f64> {
    let builder = open(table, path)?;
    let columns = ["l_quantity", "l_extendedprice", "l_discount", "l_shipdate"];
    let projection = ProjectionMask::columns(builder.parquet_schema(), columns);
    let year = date!("1994-01-01").epoch_days()..date!("1995-01-01").epoch_days();
    let (mut revenue, mut selection) = (0.0, vec![0; BATCH_ROWS]);
    for batch in builder.with_projection(projection).build()? {
        let batch = batch?;
        let days = batch["l_shipdate"].as_primitive::<Date32Type>().values();
        let [quantities, prices, discounts] =
            ["l_quantity", "l_extendedprice", "l_discount"].map(|name| floats(&batch, name));
        // A selection vector, filled without branches, since each test is unpredictable.
        let mut selected = 0;
        let rows = days.iter().zip(discounts).zip(quantities);
        for (row, ((day, discount), &quantity)) in rows.enumerate() {
            let passes = year.contains(day) & (0.05..=0.07).contains(discount) & (quantity < 24.0);
            selection[selected] = row;
            selected += usize::from(passes);
        }
        revenue +=
            selection[..selected].iter().map(|&row| prices[row] * discounts[row]).sum::<f64>();
    }
    Ok(revenue)
}

fn floats<'a>(batch: &'a RecordBatch, name: &str) -> &'a [f64] {
    batch[name].as_primitive::<Float64Type>().values()
}

fn open(table: &Table, path: &Path) -> Result<ParquetRecordBatchReaderBuilder<File>> {
    let options = ArrowReaderOptions::new().with_schema(stored_schema(table));
    let builder =
        ParquetRecordBatchReaderBuilder::try_new_with_options(File::open(path)?, options)?;
    Ok(builder.with_batch_size(BATCH_ROWS))
}

/// Columns are declared nullable, as Spark, DuckDB and Polars declare those that they write.
fn stored_schema(table: &Table) -> SchemaRef {
    let nullable = |field: &Arc<Field>| Field::new(field.name(), field.data_type().clone(), true);
    Arc::new(Schema::new(table.schema().fields().iter().map(nullable).collect::<Vec<_>>()))
}
