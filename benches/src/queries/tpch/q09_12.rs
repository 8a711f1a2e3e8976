//! TPC-H queries 9 to 12.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Customer, LineItem, Nation, Order, Part, PartSupp, Supplier};
use crate::catalog::Catalog;

/// Product type profit measure.
pub fn q9(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let part = db.table::<Part>()?;
    let supplier = db.table::<Supplier>()?;
    let lineitem = db.table::<LineItem>()?;
    let partsupp = db.table::<PartSupp>()?;
    let orders = db.table::<Order>()?;
    let nation = db.table::<Nation>()?;
    Ok(pipeline!(
        part.join(lineitem, |l, r| l.p_partkey == r.l_partkey)
            .join(supplier, |l, r| l.l_suppkey == r.s_suppkey)
            .join(partsupp, |l, r| l.l_suppkey == r.ps_suppkey && l.l_partkey == r.ps_partkey)
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .filter(_.p_name.contains("green"))
            .select(
                nation = _.n_name,
                o_year = _.o_orderdate.year(),
                amount = _.l_extendedprice * (1.0 - _.l_discount) - _.ps_supplycost * _.l_quantity
            )
            .group_by(_.nation, _.o_year)
            .agg(sum_profit = sum(_.amount))
            .sort_by(_.nation, desc(_.o_year))
    ))
}

/// Returned item reporting.
pub fn q10(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let customer = db.table::<Customer>()?;
    let orders = db.table::<Order>()?;
    let lineitem = db.table::<LineItem>()?;
    let nation = db.table::<Nation>()?;
    Ok(pipeline!(
        customer
            .join(orders, |l, r| l.c_custkey == r.o_custkey)
            .join(lineitem, |l, r| l.o_orderkey == r.l_orderkey)
            .join(nation, |l, r| l.c_nationkey == r.n_nationkey)
            .filter(
                (date!("1993-10-01")..date!("1994-01-01")).contains(&_.o_orderdate)
                    && _.l_returnflag == "R"
            )
            .group_by(
                _.c_custkey,
                _.c_name,
                _.c_acctbal,
                _.c_phone,
                _.n_name,
                _.c_address,
                _.c_comment
            )
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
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
    let partsupp = db.table::<PartSupp>()?;
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let fraction = 0.0001 / db.scale;
    let stock = pipeline!(
        partsupp
            .join(supplier, |l, r| l.ps_suppkey == r.s_suppkey)
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .filter(_.n_name == "GERMANY")
            .select(_.ps_partkey, worth = _.ps_supplycost * f64::from(_.ps_availqty))
    );
    let threshold = pipeline!(stock.agg(threshold = sum(_.worth) * fraction));
    Ok(pipeline!(
        stock
            .group_by(_.ps_partkey)
            .agg(value = sum(_.worth))
            .cross_join(threshold)
            .filter(_.value > _.threshold?)
            .select(_.ps_partkey, _.value)
            .sort_by(desc(_.value))
    ))
}

/// Shipping modes and order priority.
pub fn q12(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    let lineitem = db.table::<LineItem>()?;
    Ok(pipeline!(
        orders
            .join(lineitem, |l, r| l.o_orderkey == r.l_orderkey)
            .filter(
                matches!(_.l_shipmode, "MAIL" | "SHIP")
                    && _.l_commitdate < _.l_receiptdate
                    && _.l_shipdate < _.l_commitdate
                    && (date!("1994-01-01")..date!("1995-01-01")).contains(&_.l_receiptdate)
            )
            .with_column(urgent = matches!(_.o_orderpriority, "1-URGENT" | "2-HIGH"))
            .group_by(_.l_shipmode)
            .agg(
                high_line_count = sum(i64::from(_.urgent)),
                low_line_count = sum(i64::from(!_.urgent))
            )
            .sort_by(_.l_shipmode)
    ))
}
