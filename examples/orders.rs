//! One orders file under each kind of schema: inferred, given as fields, given as DDL, stored in the
//! file, and taken from a struct.
//!
//! ```text
//! cargo run --release --example orders [FILE.csv]
//! ```

use std::error::Error;
use std::path::PathBuf;

use fuseline::frame::{DataType, StructField, StructType};
use fuseline::prelude::*;

#[derive(Encoder, Clone, Copy, Debug, PartialEq)]
#[encoder(rename_all = "SCREAMING_SNAKE_CASE")]
enum Status {
    Closed,
    Complete,
    PendingPayment,
}

#[derive(Encoder)]
struct Order {
    orderid: i32,
    orderdate: Date,
    customerid: Option<i64>,
    orderstatus: Status,
}

const BUNDLED_ORDERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/orders.csv");

fn report(kind: &str, orders: &DataFrame) -> fuseline::Result<()> {
    println!("{kind}: {}", orders.schema());
    orders.filter("orderid > 1000")?.group_by(["orderstatus"]).count()?.sort(["count"])?.show(20)
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).map_or(BUNDLED_ORDERS.into(), PathBuf::from);

    report("inferred", &read::csv(&path).frame()?)?;

    let fields = StructType::new([
        StructField::new("orderid", DataType::Long, false),
        StructField::new("orderdate", DataType::Date, false),
        StructField::new("customerid", DataType::Integer, true),
        StructField::new("orderstatus", DataType::String, false),
    ]);
    let with_fields = read::csv(&path).schema(fields).frame()?;
    report("fields", &with_fields)?;

    let ddl = "orderid Int, orderdate Date, orderstatus String";
    report("DDL", &read::csv(&path).schema(ddl).frame()?)?;

    let folder = tempfile::tempdir()?;
    with_fields.write().parquet(folder.path().join("orders"))?;
    report("stored", &read::parquet(folder.path().join("orders")).frame()?)?;

    let orders = read::csv(&path).load::<Order>()?;
    println!("struct: {}", orders.to_frame().schema());
    let counts = pipeline!(
        orders
            .filter(_.orderid > 1000)
            .group_by(_.orderstatus)
            .agg(count = count())
            .sort_by(_.count)
    );
    Ok(counts.show(20)?)
}
