//! The rows that every comparison works on: TPC-H's lineitem, with every decimal as an `f64`.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::SchemaRef;
use fuseline::prelude::*;
use tpchgen::generators::{self, LineItemGenerator};

use crate::Result;

/// Each unit of the scale factor gives about six million rows, and never as few as this.
const FEWEST_ROWS_PER_SCALE: usize = 5_900_000;

#[derive(Encoder)]
pub struct LineItem {
    pub l_orderkey: i64,
    pub l_partkey: i64,
    pub l_suppkey: i64,
    pub l_linenumber: i32,
    pub l_quantity: f64,
    pub l_extendedprice: f64,
    pub l_discount: f64,
    pub l_tax: f64,
    pub l_returnflag: String,
    pub l_linestatus: String,
    pub l_shipdate: Date,
    pub l_commitdate: Date,
    pub l_receiptdate: Date,
    pub l_shipinstruct: String,
    pub l_shipmode: String,
    pub l_comment: String,
}

impl From<generators::LineItem<'_>> for LineItem {
    fn from(item: generators::LineItem<'_>) -> LineItem {
        LineItem {
            l_orderkey: item.l_orderkey,
            l_partkey: item.l_partkey,
            l_suppkey: item.l_suppkey,
            l_linenumber: item.l_linenumber,
            l_quantity: item.l_quantity as f64,
            l_extendedprice: item.l_extendedprice.as_f64(),
            l_discount: item.l_discount.as_f64(),
            l_tax: item.l_tax.as_f64(),
            l_returnflag: item.l_returnflag.into(),
            l_linestatus: item.l_linestatus.into(),
            l_shipdate: Date::from_epoch_days(item.l_shipdate.to_unix_epoch()),
            l_commitdate: Date::from_epoch_days(item.l_commitdate.to_unix_epoch()),
            l_receiptdate: Date::from_epoch_days(item.l_receiptdate.to_unix_epoch()),
            l_shipinstruct: item.l_shipinstruct.into(),
            l_shipmode: item.l_shipmode.into(),
            l_comment: item.l_comment.into(),
        }
    }
}

/// The same columns in memory, as fuseline takes them and as the crates do.
pub struct Table {
    /// In one partition, so that a write makes one file.
    pub dataset: Dataset<LineItem>,
    pub batches: Vec<RecordBatch>,
}

impl Table {
    pub fn generate(rows: usize) -> Result<Table> {
        let generator = LineItemGenerator::new(rows.div_ceil(FEWEST_ROWS_PER_SCALE) as f64, 1, 1);
        let items: Vec<LineItem> = generator.iter().take(rows).map(LineItem::from).collect();
        let dataset = Dataset::from(items).coalesce(1);
        Ok(Table { batches: dataset.to_record_batches()?, dataset })
    }

    /// Its strings are `Utf8View`.
    pub fn schema(&self) -> SchemaRef {
        self.batches[0].schema()
    }

    /// A column's array in each batch.
    pub fn column(&self, name: &str) -> impl Iterator<Item = &ArrayRef> {
        self.batches.iter().map(move |batch| &batch[name])
    }
}
