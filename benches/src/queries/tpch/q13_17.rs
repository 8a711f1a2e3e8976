//! TPC-H queries 13 to 17.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Customer, LineItem, Order, Part, PartSupp, Supplier};
use crate::catalog::Catalog;

/// Customer distribution.
pub fn q13(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let customer = db.table::<Customer>()?;
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        customer
            .left_join(orders, |l, r| l.c_custkey == r.o_custkey
                && !r.o_comment.like("%special%requests%"))
            .group_by(_.c_custkey)
            .agg(c_count = count(_.o_orderkey))
            .group_by(_.c_count)
            .agg(custdist = count())
            .sort_by(desc(_.custdist), desc(_.c_count))
    ))
}

/// Promotion effect.
pub fn q14(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let part = db.table::<Part>()?;
    Ok(pipeline!(
        lineitem
            .join(part, |l, r| l.l_partkey == r.p_partkey)
            .filter((date!("1995-09-01")..date!("1995-10-01")).contains(&_.l_shipdate))
            .with_column(volume = _.l_extendedprice * (1.0 - _.l_discount))
            .with_column(promoted = if _.p_type.starts_with("PROMO") { _.volume } else { 0.0 })
            .agg(promo_revenue = 100.0 * sum(_.promoted) / sum(_.volume))
    ))
}

/// Top supplier.
pub fn q15(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let supplier = db.table::<Supplier>()?;
    let revenue = pipeline!(
        lineitem
            .filter((date!("1996-01-01")..date!("1996-04-01")).contains(&_.l_shipdate))
            .group_by(supplier_no = _.l_suppkey)
            .agg(total_revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
    );
    let top = pipeline!(revenue.agg(top_revenue = max(_.total_revenue)));
    Ok(pipeline!(
        supplier
            .join(revenue, |l, r| l.s_suppkey == r.supplier_no)
            .cross_join(top)
            .filter(_.total_revenue == _.top_revenue?)
            .select(_.s_suppkey, _.s_name, _.s_address, _.s_phone, _.total_revenue)
            .sort_by(_.s_suppkey)
    ))
}

/// Parts/supplier relationship.
pub fn q16(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let partsupp = db.table::<PartSupp>()?;
    let part = db.table::<Part>()?;
    let supplier = db.table::<Supplier>()?;
    let criticized = pipeline!(supplier.filter(_.s_comment.like("%Customer%Complaints%")));
    Ok(pipeline!(
        partsupp
            .join(part, |l, r| l.ps_partkey == r.p_partkey)
            .filter(
                _.p_brand != "Brand#45"
                    && !_.p_type.starts_with("MEDIUM POLISHED")
                    && matches!(_.p_size, 49 | 14 | 23 | 45 | 19 | 3 | 36 | 9)
            )
            .anti_join(criticized, |l, r| l.ps_suppkey == r.s_suppkey)
            .group_by(_.p_brand, _.p_type, _.p_size)
            .agg(supplier_cnt = count_distinct(_.ps_suppkey))
            .sort_by(desc(_.supplier_cnt), _.p_brand, _.p_type, _.p_size)
    ))
}

/// Small-quantity-order revenue.
pub fn q17(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let lineitem = db.table::<LineItem>()?;
    let part = db.table::<Part>()?;
    Ok(pipeline!(
        lineitem
            .join(part, |l, r| l.l_partkey == r.p_partkey)
            .filter(_.p_brand == "Brand#23" && _.p_container == "MED BOX")
            // The filter keeps all of a part's items or none, so this is the subquery's average.
            .window(partition_by(_.p_partkey), usual_quantity = avg(_.l_quantity))
            .filter(_.l_quantity < 0.2 * _.usual_quantity)
            .agg(avg_yearly = sum(_.l_extendedprice) / 7.0)
    ))
}
