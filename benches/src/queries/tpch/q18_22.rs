//! TPC-H queries 18 to 22.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Customer, LineItem, Nation, Order, Part, PartSupp, Supplier};
use crate::catalog::Catalog;

/// Large volume customer.
pub fn q18(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let customer = db.table::<Customer>()?;
    let orders = db.table::<Order>()?;
    let lineitem = db.table::<LineItem>()?;
    let large = pipeline!(
        lineitem.group_by(_.l_orderkey).agg(total = sum(_.l_quantity)).filter(_.total > 300.0)
    );
    Ok(pipeline!(
        customer
            .join(orders, |l, r| l.c_custkey == r.o_custkey)
            .join(lineitem, |l, r| l.o_orderkey == r.l_orderkey)
            .semi_join(large, |l, r| l.o_orderkey == r.l_orderkey)
            .group_by(_.c_name, _.c_custkey, _.o_orderkey, _.o_orderdate, _.o_totalprice)
            .agg(quantity = sum(_.l_quantity))
            .sort_by(desc(_.o_totalprice), _.o_orderdate)
            .limit(100)
    ))
}

/// Discounted revenue.
pub fn q19(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let part = db.table::<Part>()?;
    Ok(pipeline!(
        lineitem
            .join(part, |l, r| l.l_partkey == r.p_partkey)
            .filter(
                (_.p_brand == "Brand#12"
                    && matches!(_.p_container, "SM CASE" | "SM BOX" | "SM PACK" | "SM PKG")
                    && (1.0..=11.0).contains(&_.l_quantity)
                    && (1..=5).contains(&_.p_size)
                    && matches!(_.l_shipmode, "AIR" | "AIR REG")
                    && _.l_shipinstruct == "DELIVER IN PERSON")
                    || (_.p_brand == "Brand#23"
                        && matches!(_.p_container, "MED BAG" | "MED BOX" | "MED PKG" | "MED PACK")
                        && (10.0..=20.0).contains(&_.l_quantity)
                        && (1..=10).contains(&_.p_size)
                        && matches!(_.l_shipmode, "AIR" | "AIR REG")
                        && _.l_shipinstruct == "DELIVER IN PERSON")
                    || (_.p_brand == "Brand#34"
                        && matches!(_.p_container, "LG CASE" | "LG BOX" | "LG PACK" | "LG PKG")
                        && (20.0..=30.0).contains(&_.l_quantity)
                        && (1..=15).contains(&_.p_size)
                        && matches!(_.l_shipmode, "AIR" | "AIR REG")
                        && _.l_shipinstruct == "DELIVER IN PERSON")
            )
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
    ))
}

/// Potential part promotion.
pub fn q20(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let partsupp = db.table::<PartSupp>()?;
    let part = db.table::<Part>()?;
    let lineitem = db.table::<LineItem>()?;
    let forest = pipeline!(part.filter(_.p_name.starts_with("forest")));
    // The correlated subquery, for every part and supplier at once.
    let shipped = pipeline!(
        lineitem
            .filter((date!("1994-01-01")..date!("1995-01-01")).contains(&_.l_shipdate))
            .group_by(_.l_partkey, _.l_suppkey)
            .agg(quantity = sum(_.l_quantity))
    );
    let overstocked = pipeline!(
        partsupp
            .semi_join(forest, |l, r| l.ps_partkey == r.p_partkey)
            .join(shipped, |l, r| l.ps_partkey == r.l_partkey && l.ps_suppkey == r.l_suppkey)
            .filter(f64::from(_.ps_availqty) > 0.5 * _.quantity)
    );
    Ok(pipeline!(
        supplier
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .semi_join(overstocked, |l, r| l.s_suppkey == r.ps_suppkey)
            .filter(_.n_name == "CANADA")
            .select(_.s_name, _.s_address)
            .sort_by(_.s_name)
    ))
}

/// Suppliers who kept orders waiting.
pub fn q21(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let supplier = db.table::<Supplier>()?;
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    let nation = db.table::<Nation>()?;
    Ok(pipeline!(
        supplier
            .join(lineitem, |l, r| l.s_suppkey == r.l_suppkey)
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .join(nation, |l, r| l.s_nationkey == r.n_nationkey)
            .filter(_.o_orderstatus == "F" && _.l_receiptdate > _.l_commitdate)
            .semi_join(lineitem, |l, r| l.l_orderkey == r.l_orderkey && l.l_suppkey != r.l_suppkey)
            .anti_join(lineitem, |l, r| l.l_orderkey == r.l_orderkey
                && l.l_suppkey != r.l_suppkey
                && r.l_receiptdate > r.l_commitdate)
            .filter(_.n_name == "SAUDI ARABIA")
            .group_by(_.s_name)
            .agg(numwait = count())
            .sort_by(desc(_.numwait), _.s_name)
            .limit(100)
    ))
}

/// Global sales opportunity.
pub fn q22(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let customer = db.table::<Customer>()?;
    let orders = db.table::<Order>()?;
    let candidates = pipeline!(
        customer
            .with_column(cntrycode = &_.c_phone[..2])
            .filter(matches!(_.cntrycode, "13" | "31" | "23" | "29" | "30" | "18" | "17"))
    );
    let average = pipeline!(candidates.filter(_.c_acctbal > 0.0).agg(average = avg(_.c_acctbal)));
    Ok(pipeline!(
        candidates
            .cross_join(average)
            .filter(_.c_acctbal > _.average?)
            .anti_join(orders, |l, r| l.c_custkey == r.o_custkey)
            .group_by(_.cntrycode)
            .agg(numcust = count(), totacctbal = sum(_.c_acctbal))
            .sort_by(_.cntrycode)
    ))
}
