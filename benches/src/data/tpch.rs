//! The eight TPC-H tables, with every decimal as an `f64`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use tpchgen::csv::LineItemCsv;
use tpchgen::generators::{
    Customer, CustomerGenerator, LineItem, LineItemGenerator, Nation, NationGenerator, Order,
    OrderGenerator, Part, PartGenerator, PartSupp, PartSuppGenerator, Region, RegionGenerator,
    Supplier, SupplierGenerator,
};

use super::table::{Column, date, float, int32, int64, text, write};
use crate::Result;

pub fn generate(folder: &Path, scale: f64) -> Result<()> {
    write(folder, "region", RegionGenerator::new(scale, 1, 1).iter(), &region())?;
    write(folder, "nation", NationGenerator::new(scale, 1, 1).iter(), &nation())?;
    write(folder, "supplier", SupplierGenerator::new(scale, 1, 1).iter(), &supplier())?;
    write(folder, "customer", CustomerGenerator::new(scale, 1, 1).iter(), &customer())?;
    write(folder, "part", PartGenerator::new(scale, 1, 1).iter(), &part())?;
    write(folder, "partsupp", PartSuppGenerator::new(scale, 1, 1).iter(), &partsupp())?;
    write(folder, "orders", OrderGenerator::new(scale, 1, 1).iter(), &orders())?;
    write(folder, "lineitem", LineItemGenerator::new(scale, 1, 1).iter(), &lineitem())?;

    let mut csv = BufWriter::new(File::create(folder.join("lineitem.csv"))?);
    writeln!(csv, "{}", LineItemCsv::header())?;
    for item in LineItemGenerator::new(scale, 1, 1).iter() {
        writeln!(csv, "{}", LineItemCsv::new(item))?;
    }
    Ok(csv.flush()?)
}

fn region() -> Vec<Column<'static, Region<'static>>> {
    vec![
        int64("r_regionkey", |row: &Region| row.r_regionkey),
        text("r_name", |row: &Region| row.r_name),
        text("r_comment", |row: &Region| row.r_comment),
    ]
}

fn nation() -> Vec<Column<'static, Nation<'static>>> {
    vec![
        int64("n_nationkey", |row: &Nation| row.n_nationkey),
        text("n_name", |row: &Nation| row.n_name),
        int64("n_regionkey", |row: &Nation| row.n_regionkey),
        text("n_comment", |row: &Nation| row.n_comment),
    ]
}

fn supplier() -> Vec<Column<'static, Supplier>> {
    vec![
        int64("s_suppkey", |row: &Supplier| row.s_suppkey),
        text("s_name", |row: &Supplier| row.s_name),
        text("s_address", |row: &Supplier| row.s_address.to_string()),
        int64("s_nationkey", |row: &Supplier| row.s_nationkey),
        text("s_phone", |row: &Supplier| row.s_phone.to_string()),
        float("s_acctbal", |row: &Supplier| row.s_acctbal.as_f64()),
        text("s_comment", |row: &Supplier| row.s_comment.clone()),
    ]
}

fn customer() -> Vec<Column<'static, Customer<'static>>> {
    vec![
        int64("c_custkey", |row: &Customer| row.c_custkey),
        text("c_name", |row: &Customer| row.c_name),
        text("c_address", |row: &Customer| row.c_address.to_string()),
        int64("c_nationkey", |row: &Customer| row.c_nationkey),
        text("c_phone", |row: &Customer| row.c_phone.to_string()),
        float("c_acctbal", |row: &Customer| row.c_acctbal.as_f64()),
        text("c_mktsegment", |row: &Customer| row.c_mktsegment),
        text("c_comment", |row: &Customer| row.c_comment),
    ]
}

fn part() -> Vec<Column<'static, Part<'static>>> {
    vec![
        int64("p_partkey", |row: &Part| row.p_partkey),
        text("p_name", |row: &Part| row.p_name.to_string()),
        text("p_mfgr", |row: &Part| row.p_mfgr),
        text("p_brand", |row: &Part| row.p_brand),
        text("p_type", |row: &Part| row.p_type),
        int32("p_size", |row: &Part| row.p_size),
        text("p_container", |row: &Part| row.p_container),
        float("p_retailprice", |row: &Part| row.p_retailprice.as_f64()),
        text("p_comment", |row: &Part| row.p_comment),
    ]
}

fn partsupp() -> Vec<Column<'static, PartSupp<'static>>> {
    vec![
        int64("ps_partkey", |row: &PartSupp| row.ps_partkey),
        int64("ps_suppkey", |row: &PartSupp| row.ps_suppkey),
        int32("ps_availqty", |row: &PartSupp| row.ps_availqty),
        float("ps_supplycost", |row: &PartSupp| row.ps_supplycost.as_f64()),
        text("ps_comment", |row: &PartSupp| row.ps_comment),
    ]
}

pub fn orders() -> Vec<Column<'static, Order<'static>>> {
    vec![
        int64("o_orderkey", |row: &Order| row.o_orderkey),
        int64("o_custkey", |row: &Order| row.o_custkey),
        text("o_orderstatus", |row: &Order| row.o_orderstatus),
        float("o_totalprice", |row: &Order| row.o_totalprice.as_f64()),
        date("o_orderdate", |row: &Order| row.o_orderdate.to_unix_epoch()),
        text("o_orderpriority", |row: &Order| row.o_orderpriority),
        text("o_clerk", |row: &Order| row.o_clerk),
        int32("o_shippriority", |row: &Order| row.o_shippriority),
        text("o_comment", |row: &Order| row.o_comment),
    ]
}

fn lineitem() -> Vec<Column<'static, LineItem<'static>>> {
    vec![
        int64("l_orderkey", |row: &LineItem| row.l_orderkey),
        int64("l_partkey", |row: &LineItem| row.l_partkey),
        int64("l_suppkey", |row: &LineItem| row.l_suppkey),
        int32("l_linenumber", |row: &LineItem| row.l_linenumber),
        float("l_quantity", |row: &LineItem| row.l_quantity as f64),
        float("l_extendedprice", |row: &LineItem| row.l_extendedprice.as_f64()),
        float("l_discount", |row: &LineItem| row.l_discount.as_f64()),
        float("l_tax", |row: &LineItem| row.l_tax.as_f64()),
        text("l_returnflag", |row: &LineItem| row.l_returnflag),
        text("l_linestatus", |row: &LineItem| row.l_linestatus),
        date("l_shipdate", |row: &LineItem| row.l_shipdate.to_unix_epoch()),
        date("l_commitdate", |row: &LineItem| row.l_commitdate.to_unix_epoch()),
        date("l_receiptdate", |row: &LineItem| row.l_receiptdate.to_unix_epoch()),
        text("l_shipinstruct", |row: &LineItem| row.l_shipinstruct),
        text("l_shipmode", |row: &LineItem| row.l_shipmode),
        text("l_comment", |row: &LineItem| row.l_comment),
    ]
}
