//! Joins of many rows to many, on text, and of both sides' leftovers.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;
use crate::queries::tpch::tables::{LineItem, Order};

/// How often two ways of shipping meet in one order.
pub fn baskets(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    let others =
        pipeline!(items.select(key = _.l_orderkey, line = _.l_linenumber, other = _.l_shipmode));
    Ok(pipeline!(
        items
            .join(others, |l, r| l.l_orderkey == r.key && l.l_linenumber < r.line)
            .group_by(_.l_shipmode, _.other)
            .agg(n = count())
    ))
}

pub fn text_join(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let (items, orders) = (db.table::<LineItem>()?, db.table::<Order>()?);
    Ok(pipeline!(
        items
            .join(orders, |l, r| l.l_comment == r.o_comment)
            .agg(n = count(), total = sum(_.o_totalprice))
    ))
}

/// Customers who ordered in one year, in the next, and in either.
pub fn two_years(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    let earlier = pipeline!(
        orders
            .filter(_.o_orderdate.year() == 1995)
            .group_by(_.o_custkey)
            .agg(before = sum(_.o_totalprice))
    );
    let later = pipeline!(
        orders
            .filter(_.o_orderdate.year() == 1996)
            .group_by(_.o_custkey)
            .agg(after = sum(_.o_totalprice))
    );
    Ok(pipeline!(earlier.full_join(later, using(o_custkey)).agg(
        earlier = count(_.before),
        later = count(_.after),
        n = count()
    )))
}
