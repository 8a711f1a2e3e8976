//! Distinct counts, computed keys, subtotals and statistics.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;
use crate::queries::tpch::tables::{LineItem, Order};

pub fn distinct_keys(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items.agg(parts = count_distinct(_.l_partkey), prices = count_distinct(_.l_extendedprice))
    ))
}

pub fn distinct_by_day(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items.group_by(_.l_shipdate).agg(suppliers = count_distinct(_.l_suppkey), n = count())
    ))
}

pub fn distinct_pairs(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.select(_.l_partkey, _.l_suppkey).distinct().agg(n = count())))
}

pub fn by_month(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items
            .group_by(month = _.l_shipdate.trunc_month(), _.l_shipmode)
            .agg(revenue = sum(_.l_extendedprice))
    ))
}

pub fn histogram(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.group_by(band = (_.l_extendedprice / 512.0).floor()).agg(n = count())))
}

pub fn pivot(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.group_by(_.l_suppkey).agg(
        air = sum(if _.l_shipmode == "AIR" { _.l_quantity } else { 0.0 }),
        rail = sum(if _.l_shipmode == "RAIL" { _.l_quantity } else { 0.0 }),
        late = sum(if _.l_receiptdate > _.l_commitdate { _.l_quantity } else { 0.0 }),
    )))
}

pub fn subtotals(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items
            .rollup(year = _.l_shipdate.year(), _.l_shipmode, _.l_returnflag)
            .agg(revenue = sum(_.l_extendedprice))
    ))
}

pub fn quantiles(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items
            .group_by(_.l_shipmode)
            .agg(middle = median(_.l_extendedprice), high = quantile(_.l_extendedprice, 0.99))
    ))
}

pub fn overall_median(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.agg(middle = median(_.l_extendedprice))))
}

pub fn deviations(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.agg(price = stddev(_.l_extendedprice), quantity = stddev(_.l_quantity))))
}

pub fn correlation(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.agg(r = corr(_.l_extendedprice, _.l_quantity))))
}

/// All nine columns, of which four are text, are the key.
pub fn distinct_rows(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(orders.distinct().agg(n = count())))
}
