//! TPC-H queries 1 to 4.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Customer, LineItem, Nation, Order, Part, PartSupp, Region, Supplier};
use crate::catalog::Catalog;

/// Pricing summary report.
pub fn q1(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    Ok(pipeline!(
        lineitem
            .filter(_.l_shipdate <= date!("1998-09-02"))
            .group_by(_.l_returnflag, _.l_linestatus)
            .agg(
                sum_qty = sum(_.l_quantity),
                sum_base_price = sum(_.l_extendedprice),
                sum_disc_price = sum(_.l_extendedprice * (1.0 - _.l_discount)),
                sum_charge = sum(_.l_extendedprice * (1.0 - _.l_discount) * (1.0 + _.l_tax)),
                avg_qty = avg(_.l_quantity),
                avg_price = avg(_.l_extendedprice),
                avg_disc = avg(_.l_discount),
                count_order = count()
            )
            .sort_by(_.l_returnflag, _.l_linestatus)
    ))
}

/// Minimum cost supplier.
pub fn q2(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let part = db.table::<Part>()?;
    let supplier = db.table::<Supplier>()?;
    let partsupp = db.table::<PartSupp>()?;
    let nation = db.table::<Nation>()?;
    let region = db.table::<Region>()?;
    Ok(pipeline!(
        part.join(partsupp, |l, r| l.p_partkey == r.ps_partkey)
            .join(supplier, |l, r| l.ps_suppkey == r.s_suppkey)
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .join(region, |l, r| l.n_regionkey == r.r_regionkey)
            .filter(_.p_size == 15 && _.p_type.ends_with("BRASS") && _.r_name == "EUROPE")
            // The correlated subquery ranges over these same rows, a part at a time.
            .window(partition_by(_.p_partkey), least_cost = min(_.ps_supplycost))
            .filter(_.ps_supplycost == _.least_cost)
            .select(
                _.s_acctbal,
                _.s_name,
                _.n_name,
                _.p_partkey,
                _.p_mfgr,
                _.s_address,
                _.s_phone,
                _.s_comment
            )
            .sort_by(desc(_.s_acctbal), _.n_name, _.s_name, _.p_partkey)
            .limit(100)
    ))
}

/// Shipping priority.
pub fn q3(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let customer = db.table::<Customer>()?;
    let orders = db.table::<Order>()?;
    let lineitem = db.table::<LineItem>()?;
    let day = date!("1995-03-15");
    Ok(pipeline!(
        customer
            .join(orders, |l, r| l.c_custkey == r.o_custkey)
            .join(lineitem, |l, r| l.o_orderkey == r.l_orderkey)
            .filter(_.c_mktsegment == "BUILDING" && _.o_orderdate < day && _.l_shipdate > day)
            .group_by(_.l_orderkey, _.o_orderdate, _.o_shippriority)
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
            .select(_.l_orderkey, _.revenue, _.o_orderdate, _.o_shippriority)
            .sort_by(desc(_.revenue), _.o_orderdate)
            .limit(10)
    ))
}

/// Order priority checking.
pub fn q4(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    let lineitem = db.table::<LineItem>()?;
    let late = pipeline!(lineitem.filter(_.l_commitdate < _.l_receiptdate));
    Ok(pipeline!(
        orders
            .filter((date!("1993-07-01")..date!("1993-10-01")).contains(&_.o_orderdate))
            .semi_join(late, |l, r| l.o_orderkey == r.l_orderkey)
            .group_by(_.o_orderpriority)
            .agg(order_count = count())
            .sort_by(_.o_orderpriority)
    ))
}
