//! TPC-H queries 9 to 12.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Customer, LineItem, Nation, Order, Part, PartSupp, Supplier};
use crate::catalog::Catalog;

/// Product type profit measure.
pub fn q9(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let part = db.table::<Part>()?;
    let partsupp = db.table::<PartSupp>()?;
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        part.filter(_.p_name.contains("green"))
            .join(partsupp, |l, r| l.p_partkey == r.ps_partkey)
            .join(supplier, |l, r| l.ps_suppkey == r.s_suppkey)
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .join(lineitem, |l, r| l.ps_partkey == r.l_partkey && l.ps_suppkey == r.l_suppkey)
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .with_column(revenue = _.l_extendedprice * (1.0 - _.l_discount))
            .group_by(nation = _.n_name, o_year = _.o_orderdate.year())
            .agg(sum_profit = sum(_.revenue - _.ps_supplycost * _.l_quantity))
            .sort_by(_.nation, desc(_.o_year))
    ))
}

/// Returned item reporting.
pub fn q10(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    let lineitem = db.table::<LineItem>()?;
    let customer = db.table::<Customer>()?;
    let nation = db.table::<Nation>()?;
    Ok(pipeline!(
        orders
            .filter((date!("1993-10-01")..date!("1994-01-01")).contains(&_.o_orderdate))
            .join(lineitem.filter(_.l_returnflag == "R"), |l, r| l.o_orderkey == r.l_orderkey)
            .group_by(_.o_custkey)
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
            .join(customer, |l, r| l.o_custkey == r.c_custkey)
            .join(nation, |l, r| l.c_nationkey == r.n_nationkey)
            .select(
                _.c_custkey,
                _.c_name,
                _.revenue,
                _.c_acctbal,
                _.n_name,
                _.c_address,
                _.c_phone,
                _.c_comment
            )
            .sort_by(desc(_.revenue))
            .limit(20)
    ))
}

/// Important stock identification.
pub fn q11(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let partsupp = db.table::<PartSupp>()?;
    let stock = pipeline!(
        supplier
            .join(nation.filter(_.n_name == "GERMANY"), |l, r| l.s_nationkey == r.n_nationkey)
            .join(partsupp, |l, r| l.s_suppkey == r.ps_suppkey)
            .group_by(_.ps_partkey)
            .agg(value = sum(_.ps_supplycost * f64::from(_.ps_availqty)))
    )
    .cache();
    let total = pipeline!(stock.agg(value = sum(_.value))).first()?.and_then(|row| row.value);
    let threshold = total.unwrap_or(0.0) * 0.0001 / db.scale;
    Ok(pipeline!(stock.filter(_.value > threshold).sort_by(desc(_.value))))
}

/// Shipping modes and order priority.
pub fn q12(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        lineitem
            .filter(
                (date!("1994-01-01")..date!("1995-01-01")).contains(&_.l_receiptdate)
                    && _.l_commitdate < _.l_receiptdate
                    && _.l_shipdate < _.l_commitdate
                    && matches!(_.l_shipmode, "MAIL" | "SHIP")
            )
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .with_column(urgent = matches!(_.o_orderpriority, "1-URGENT" | "2-HIGH"))
            .group_by(_.l_shipmode)
            .agg(
                high_line_count = sum(i64::from(_.urgent)),
                low_line_count = sum(i64::from(!_.urgent))
            )
            .sort_by(_.l_shipmode)
    ))
}
