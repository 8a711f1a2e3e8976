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
    let asia = pipeline!(
        nation.join(region.filter(_.r_name == "ASIA"), |l, r| l.n_regionkey == r.r_regionkey)
    );
    let orders = pipeline!(
        orders.filter((date!("1994-01-01")..date!("1995-01-01")).contains(&_.o_orderdate))
    );
    Ok(pipeline!(
        customer
            .join(asia, |l, r| l.c_nationkey == r.n_nationkey)
            .join(orders, |l, r| l.c_custkey == r.o_custkey)
            .join(lineitem, |l, r| l.o_orderkey == r.l_orderkey)
            .join(supplier, |l, r| l.l_suppkey == r.s_suppkey && l.c_nationkey == r.s_nationkey)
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
    let lineitem = db.table::<LineItem>()?;
    let supplier = db.table::<Supplier>()?;
    let orders = db.table::<Order>()?;
    let customer = db.table::<Customer>()?;
    let nation = db.table::<Nation>()?;
    let nations = pipeline!(nation.filter(matches!(_.n_name, "FRANCE" | "GERMANY")));
    let sellers = pipeline!(
        supplier
            .join(nations, |l, r| l.s_nationkey == r.n_nationkey)
            .select(_.s_suppkey, supp_nation = _.n_name)
    );
    let purchases = pipeline!(
        customer
            .join(nations, |l, r| l.c_nationkey == r.n_nationkey)
            .join(orders, |l, r| l.c_custkey == r.o_custkey)
            .select(_.o_orderkey, cust_nation = _.n_name)
    );
    Ok(pipeline!(
        lineitem
            .filter((date!("1995-01-01")..date!("1997-01-01")).contains(&_.l_shipdate))
            .join(sellers, |l, r| l.l_suppkey == r.s_suppkey)
            .join(purchases, |l, r| l.l_orderkey == r.o_orderkey)
            .filter(_.supp_nation != _.cust_nation)
            .group_by(_.supp_nation, _.cust_nation, l_year = _.l_shipdate.year())
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
            .sort_by(_.supp_nation, _.cust_nation, _.l_year)
    ))
}

/// National market share.
pub fn q8(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let part = db.table::<Part>()?;
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    let customer = db.table::<Customer>()?;
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let region = db.table::<Region>()?;
    let america = pipeline!(
        nation.join(region.filter(_.r_name == "AMERICA"), |l, r| l.n_regionkey == r.r_regionkey)
    );
    let orders = pipeline!(
        orders.filter((date!("1995-01-01")..date!("1997-01-01")).contains(&_.o_orderdate))
    );
    Ok(pipeline!(
        part.filter(_.p_type == "ECONOMY ANODIZED STEEL")
            .join(lineitem, |l, r| l.p_partkey == r.l_partkey)
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .join(customer, |l, r| l.o_custkey == r.c_custkey)
            .semi_join(america, |l, r| l.c_nationkey == r.n_nationkey)
            .join(supplier, |l, r| l.l_suppkey == r.s_suppkey)
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .with_column(volume = _.l_extendedprice * (1.0 - _.l_discount))
            .group_by(o_year = _.o_orderdate.year())
            .agg(mkt_share = sum(if _.n_name == "BRAZIL" { _.volume } else { 0.0 }) / sum(_.volume))
            .sort_by(_.o_year)
    ))
}
