//! TPC-H queries 18 to 22.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Customer, LineItem, Nation, Order, Part, PartSupp, Supplier};
use crate::catalog::Catalog;

/// Large volume customer.
pub fn q18(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    let customer = db.table::<Customer>()?;
    Ok(pipeline!(
        lineitem
            .group_by(_.l_orderkey)
            .agg(quantity = sum(_.l_quantity))
            .filter(_.quantity > 300.0)
            .join(orders, |l, r| l.l_orderkey == r.o_orderkey)
            .join(customer, |l, r| l.o_custkey == r.c_custkey)
            .select(_.c_name, _.c_custkey, _.o_orderkey, _.o_orderdate, _.o_totalprice, _.quantity)
            .sort_by(desc(_.o_totalprice), _.o_orderdate)
            .limit(100)
    ))
}

/// Discounted revenue.
pub fn q19(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let part = db.table::<Part>()?;
    let deals = pipeline!(
        part.with_column(
            least = match (_.p_brand, _.p_container, _.p_size) {
                ("Brand#12", "SM CASE" | "SM BOX" | "SM PACK" | "SM PKG", 1..=5) => Some(1.0),
                ("Brand#23", "MED BAG" | "MED BOX" | "MED PKG" | "MED PACK", 1..=10) => Some(10.0),
                ("Brand#34", "LG CASE" | "LG BOX" | "LG PACK" | "LG PKG", 1..=15) => Some(20.0),
                _ => None,
            }
        )
        .drop_nulls(_.least)
    );
    Ok(pipeline!(
        lineitem
            .filter(
                matches!(_.l_shipmode, "AIR" | "AIR REG")
                    && _.l_shipinstruct == "DELIVER IN PERSON"
            )
            .join(deals, |l, r| l.l_partkey == r.p_partkey)
            .filter(_.l_quantity >= _.least && _.l_quantity <= _.least + 10.0)
            .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
    ))
}

/// Potential part promotion.
pub fn q20(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let part = db.table::<Part>()?;
    let partsupp = db.table::<PartSupp>()?;
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let forest = pipeline!(part.filter(_.p_name.starts_with("forest")));
    let overstocked = pipeline!(
        lineitem
            .filter((date!("1994-01-01")..date!("1995-01-01")).contains(&_.l_shipdate))
            .semi_join(forest, |l, r| l.l_partkey == r.p_partkey)
            .group_by(_.l_partkey, _.l_suppkey)
            .agg(shipped = sum(_.l_quantity))
            .join(partsupp, |l, r| l.l_partkey == r.ps_partkey && l.l_suppkey == r.ps_suppkey)
            .filter(f64::from(_.ps_availqty) > 0.5 * _.shipped)
    );
    Ok(pipeline!(
        supplier
            .join(nation.filter(_.n_name == "CANADA"), |l, r| l.s_nationkey == r.n_nationkey)
            .semi_join(overstocked, |l, r| l.s_suppkey == r.ps_suppkey)
            .select(_.s_name, _.s_address)
            .sort_by(_.s_name)
    ))
}

/// Suppliers who kept orders waiting.
pub fn q21(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let supplier = db.table::<Supplier>()?;
    let nation = db.table::<Nation>()?;
    let lineitem = db.table::<LineItem>()?;
    let orders = db.table::<Order>()?;
    let late = pipeline!(lineitem.filter(_.l_receiptdate > _.l_commitdate));
    let finished = pipeline!(orders.filter(_.o_orderstatus == "F"));
    Ok(pipeline!(
        supplier
            .join(nation.filter(_.n_name == "SAUDI ARABIA"), |l, r| l.s_nationkey == r.n_nationkey)
            .join(late, |l, r| l.s_suppkey == r.l_suppkey)
            .semi_join(finished, |l, r| l.l_orderkey == r.o_orderkey)
            .semi_join(lineitem, |l, r| l.l_orderkey == r.l_orderkey && l.l_suppkey != r.l_suppkey)
            .anti_join(late, |l, r| l.l_orderkey == r.l_orderkey && l.l_suppkey != r.l_suppkey)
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
            .select(_.c_custkey, _.c_acctbal, cntrycode = &_.c_phone[..2])
            .filter(matches!(_.cntrycode, "13" | "31" | "23" | "29" | "30" | "18" | "17"))
    )
    .cache();
    let average = pipeline!(candidates.filter(_.c_acctbal > 0.0).agg(balance = avg(_.c_acctbal)))
        .first()?
        .and_then(|row| row.balance);
    Ok(pipeline!(
        candidates
            .filter(_.c_acctbal > average?)
            .anti_join(orders, |l, r| l.c_custkey == r.o_custkey)
            .group_by(_.cntrycode)
            .agg(numcust = count(), totacctbal = sum(_.c_acctbal))
            .sort_by(_.cntrycode)
    ))
}
