//! TPC-H queries 5 to 8.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Customer, LineItem, Nation, Order, Part, Region, Supplier};
use crate::catalog::Catalog;

/// Local supplier volume.
pub fn q5(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let customer = db.table::<Customer>()?;
    let orders = db.table::<Order>()?;
    let lineitem = db.table::<LineItem>()?;
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let region = db.table::<Region>()?;
    Ok(pipeline!(
        customer
            .join(orders, |l, r| l.c_custkey == r.o_custkey)
            .join(lineitem, |l, r| l.o_orderkey == r.l_orderkey)
            .join(supplier, |l, r| l.l_suppkey == r.s_suppkey && l.c_nationkey == r.s_nationkey)
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .join(region, |l, r| l.n_regionkey == r.r_regionkey)
            .filter(
                _.r_name == "ASIA"
                    && (date!("1994-01-01")..date!("1995-01-01")).contains(&_.o_orderdate)
            )
            .group_by(_.n_name)
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
            .sort_by(desc(_.revenue))
    ))
}

/// Forecasting revenue change.
pub fn q6(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    Ok(pipeline!(
        lineitem
            .filter(
                (date!("1994-01-01")..date!("1995-01-01")).contains(&_.l_shipdate)
                    && (0.05..=0.07).contains(&_.l_discount)
                    && _.l_quantity < 24.0
            )
            .agg(revenue = sum(_.l_extendedprice * _.l_discount))
    ))
}

/// Volume shipping.
pub fn q7(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let supplier = db.table::<Supplier>()?;
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    let customer = db.table::<Customer>()?;
    let nation = db.table::<Nation>()?;
    let n1 = pipeline!(nation.select(n1_nationkey = _.n_nationkey, supp_nation = _.n_name));
    let n2 = pipeline!(nation.select(n2_nationkey = _.n_nationkey, cust_nation = _.n_name));
    Ok(pipeline!(
        supplier
            .join(lineitem, |l, r| l.s_suppkey == r.l_suppkey)
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .join(customer, |l, r| l.o_custkey == r.c_custkey)
            .join(n1, |l, r| l.s_nationkey == r.n1_nationkey)
            .join(n2, |l, r| l.c_nationkey == r.n2_nationkey)
            .filter(
                ((_.supp_nation == "FRANCE" && _.cust_nation == "GERMANY")
                    || (_.supp_nation == "GERMANY" && _.cust_nation == "FRANCE"))
                    && (date!("1995-01-01")..=date!("1996-12-31")).contains(&_.l_shipdate)
            )
            .group_by(_.supp_nation, _.cust_nation, l_year = _.l_shipdate.year())
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
            .sort_by(_.supp_nation, _.cust_nation, _.l_year)
    ))
}

/// National market share.
pub fn q8(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let part = db.table::<Part>()?;
    let supplier = db.table::<Supplier>()?;
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    let customer = db.table::<Customer>()?;
    let nation = db.table::<Nation>()?;
    let region = db.table::<Region>()?;
    let n2 = pipeline!(nation.select(n2_nationkey = _.n_nationkey, supp_nation = _.n_name));
    Ok(pipeline!(
        part.join(lineitem, |l, r| l.p_partkey == r.l_partkey)
            .join(supplier, |l, r| l.l_suppkey == r.s_suppkey)
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .join(customer, |l, r| l.o_custkey == r.c_custkey)
            .join(nation, |l, r| l.c_nationkey == r.n_nationkey)
            .join(n2, |l, r| l.s_nationkey == r.n2_nationkey)
            .join(region, |l, r| l.n_regionkey == r.r_regionkey)
            .filter(
                _.r_name == "AMERICA"
                    && (date!("1995-01-01")..=date!("1996-12-31")).contains(&_.o_orderdate)
                    && _.p_type == "ECONOMY ANODIZED STEEL"
            )
            .with_column(volume = _.l_extendedprice * (1.0 - _.l_discount))
            .group_by(o_year = _.o_orderdate.year())
            .agg(
                mkt_share =
                    sum(if _.supp_nation == "BRAZIL" { _.volume } else { 0.0 }) / sum(_.volume)
            )
            .sort_by(_.o_year)
    ))
}
