//! Sorts and windows.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;
use crate::queries::tpch::tables::{LineItem, Order, PartSupp};

pub fn sort_numbers(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let offers = db.table::<PartSupp>()?;
    Ok(pipeline!(offers.sort_by(desc(_.ps_supplycost), _.ps_availqty)))
}

pub fn sort_text(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let offers = db.table::<PartSupp>()?;
    Ok(pipeline!(offers.sort_by(_.ps_comment)))
}

pub fn top_rows(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.sort_by(desc(_.l_extendedprice), _.l_orderkey, _.l_linenumber).limit(100)))
}

/// How many orders come from customers who have by then spent a million.
pub fn running_total(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        orders
            .window(
                partition_by(_.o_custkey),
                order_by(_.o_orderdate, _.o_orderkey),
                spent = sum(_.o_totalprice).rows(..=0)
            )
            .filter(_.spent > 1_000_000.005)
            .agg(n = count(), mean = avg(_.spent))
    ))
}

/// A running sum with no partition.
pub fn overall_running_total(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        orders
            .window(order_by(_.o_orderdate, _.o_orderkey), spent = sum(_.o_totalprice).rows(..=0))
            .agg(mean = avg(_.spent))
    ))
}

/// How much a part's price moves from one shipment to the next.
pub fn gaps(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items
            .window(
                partition_by(_.l_partkey),
                order_by(_.l_shipdate, _.l_orderkey, _.l_linenumber),
                gap = _.l_extendedprice - lag(_.l_extendedprice)
            )
            .agg(mean = avg(_.gap?.abs()))
    ))
}

/// How many lines are more than a sixteenth of their part's quantity.
pub fn shares(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items
            .window(partition_by(_.l_partkey), total = sum(_.l_quantity))
            .filter(_.l_quantity * 16.0 > _.total)
            .agg(n = count())
    ))
}

pub fn moving_average(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        orders
            .window(
                partition_by(_.o_orderpriority),
                order_by(_.o_orderdate, _.o_orderkey),
                mean = avg(_.o_totalprice).rows(-99..=0)
            )
            .group_by(_.o_orderpriority)
            .agg(highest = max(_.mean))
    ))
}
